"""Finds a patient's own words in what they really have: letters, Word documents, e-mails and chats."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from app.exchange.own_writing import chats, documents, mail
from app.exchange.own_writing.passage import Passage
from app.system.errors import UserError
from app.system.files import MAX_TABLE_BYTES, read_text, require_file
from app.system.parsing import folded
from app.system.translation import _

_MOST_FILES = 5000
_MOST_NAMED = 8
_IN_A_FOLDER = (".txt", ".eml", ".docx")
_MARKUP = ("{\\rtf", "<!doctype", "<html", "<?xml")


@dataclass(frozen=True)
class OwnWriting:
    text: str
    author: str  # as the file calls them; blank if it names nobody


def read_own_writing(path: Path, name: str, author: str | None = None, encoding: str | None = None) -> OwnWriting:
    """`name` is the patient's, by which their part of a chat or a mailbox is found unless an `author` is given."""
    passages = [passage for file in _files(path) for passage in _passages(file, encoding) if passage.text.strip()]
    counts = Counter(passage.author for passage in passages if passage.author)
    own = _own_names(path, [each for each, _count in counts.most_common()], name, author) if counts else []
    text = "\n".join(passage.text for passage in passages if passage.author in ("", *own))
    return OwnWriting(text, ", ".join(own))


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = [file for file in path.iterdir() if file.suffix.lower() in _IN_A_FOLDER and file.name[0] not in ".~"]
    sizes = {file: file.stat().st_size for file in files if file.is_file()}
    if len(sizes) > _MOST_FILES or sum(sizes.values()) > MAX_TABLE_BYTES:
        why = _("{folder} holds more than {files:,} files or {size} MB: give a folder with fewer.")
        raise UserError(why.format(folder=path.name, files=_MOST_FILES, size=MAX_TABLE_BYTES // 2**20))
    return sorted(file for file, size in sizes.items() if size)


def _passages(path: Path, encoding: str | None) -> list[Passage]:
    require_file(path, MAX_TABLE_BYTES)
    with path.open("rb") as file:
        start = file.read(5)
    if start.startswith(b"PK\x03\x04"):
        return documents.in_zip(path)
    if start.startswith((b"%PDF", b"\xd0\xcf\x11\xe0")) or path.suffix.lower() in (".csv", ".tsv"):
        raise documents.not_read(path)
    if found := mail.in_file(path):
        return found
    text = read_text(path, encoding)
    if text.lstrip().lower().startswith(_MARKUP):
        raise documents.not_read(path)
    if path.suffix.lower() == ".json":
        return chats.in_json(path.name, text)
    return mail.in_text(text) or chats.in_text(text) or [Passage(mail.without_quoted_lines(text))]


def _own_names(path: Path, authors: Sequence[str], name: str, chosen: str | None) -> list[str]:
    """Those of the `authors` who are the patient. Raises unless that is plain."""
    if chosen:
        own = [author for author in authors if folded(author) == folded(chosen)]
        own = own or [author for author in authors if _words(chosen) and set(_words(chosen)) <= set(_words(author))]
    elif name:
        own = [author for author in authors if _is_called(author, name)]
    else:
        own = list(authors)
    if len({frozenset(_words(author)) for author in own}) == 1:
        return own
    why = _("It is not clear which words in {file} are the patient's. Say which of these they are (--author): {names}.")
    raise UserError(why.format(file=path.name, names="; ".join(authors[:_MOST_NAMED])))


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(name.partition("@")[0]))


def _is_called(author: str, name: str) -> bool:
    """Relatives share a last name, so the first name must be there."""
    theirs, ours = set(_words(author)), _words(name)
    if "," in name:  # The last name stands first.
        ours = [*_words(name.partition(",")[2]), *_words(name.partition(",")[0])]
    return bool(ours) and ours[0] in theirs and (theirs <= set(ours) or set(ours) <= theirs)
