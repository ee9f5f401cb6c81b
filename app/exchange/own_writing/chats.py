"""Exported chats: the text of WhatsApp and of those like it, and the JSON of Telegram and Messenger."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from app.exchange.own_writing.passage import Passage
from app.system.errors import UserError
from app.system.translation import _

_DATE = r"\d{1,4}[./-] ?\d{1,2}[./-] ?\d{1,4}\.?"
_TIME = r"\d{1,2}[:.h]\d\d(?:[:.]\d\d)?"
_WHEN = rf"(?:{_DATE}\D{{1,5}}{_TIME}|{_TIME}\D{{1,8}}{_DATE})"
_HALF = r"[^\d\]:–-]{0,16}"  # of the day, such as PM or da tarde
_AUTHOR = r"(?P<author>[^:]{1,60})"
# A line that has the time and no author is the program's own.
_STAMPED = re.compile(
    rf"(?:\[{_WHEN}{_HALF}\]|{_WHEN}(?:{_HALF}[-–] |(?:\s?[AaPp][Mm])?[,:]? ))\s*(?:{_AUTHOR}:(?:\s|$))?"
)
_AUTHOR_FIRST = re.compile(rf"{_AUTHOR}, \[{_WHEN}{_HALF}\]:?")  # as copied from Telegram
_BARE = re.compile(r"(?P<author>[^\W\d][\w .'’-]{0,30}): ")
_MARK = "\u200e"  # An iPhone puts it before what the program wrote itself.
_INSERTED = re.compile(
    r"<[^<>\n]{1,80}>"  # <Media omitted>, in any language
    r"|^\S+\.\w{3,4} \([^()\n]{1,30}\)$"  # IMG-1.jpg (file attached)
    rf"|{_MARK}.*"
    r"|^(?:null|you deleted this message|this message was deleted|missed (?:voice|video) call"
    r"|(?:eliminou|apagou|você apagou|eliminaste|apagaste) es[st][ae] mensa[gj]em?|mensagem apagada"
    r"|du hast diese nachricht gelöscht|vous avez supprimé ce message|hai eliminato questo messaggio)\.?$",
    re.IGNORECASE | re.MULTILINE,
)


def in_text(text: str) -> list[Passage]:
    """Nothing, if it is no chat."""
    lines = [" ".join(line.split()).lstrip(_MARK) for line in text.splitlines() if line.strip()]
    for start in (_STAMPED, _AUTHOR_FIRST, _BARE):
        starts = [start.match(line) for line in lines]
        authors = Counter(found["author"] for found in starts if found and found["author"])
        if start is _BARE:  # Any letter may have a line such as "PS: love".
            is_a_chat = len(authors) > 1 and max(authors.values()) > 1 and 2 * authors.total() > len(lines)
        else:
            is_a_chat = authors.total() > 1 or bool(authors and starts[0])
        if is_a_chat:
            return [passage for passage in _passages(lines, starts) if passage.author]
    return []


def _passages(lines: list[str], starts: list[re.Match[str] | None]) -> Iterator[Passage]:
    author = ""
    for line, start in zip(lines, starts, strict=True):
        if start:
            author, line = (start["author"] or "").strip(f"~ \u202a\u202c\u202f{_MARK}"), line[start.end() :]
        yield Passage(_INSERTED.sub("", line.strip()), author)


def in_json(name: str, text: str) -> list[Passage]:
    try:
        export = json.loads(text)
        exported_chats = export["chats"]["list"] if "chats" in export else [export]
        found = [_message(message) for chat in exported_chats for message in chat["messages"]]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        why = _("{file} is no chat of Telegram or Messenger: copy the patient's words into a plain text.")
        raise UserError(why.format(file=name)) from error
    return [passage for passage in found if passage.author]


def _message(message: Any) -> Passage:
    if "sender_name" in message:  # Messenger writes each byte of UTF-8 as if it were a character.
        text, author = (message.get(key, "").encode("latin-1").decode() for key in ("content", "sender_name"))
        return Passage(text, author)
    if "forwarded_from" in message:
        return Passage("")
    parts = message.get("text", "")
    own = (part if isinstance(part, str) else part["text"] for part in parts if not _is_a_quotation(part))
    return Passage("".join(own), str(message.get("from") or message.get("senderName") or ""))


def _is_a_quotation(part: Any) -> bool:
    return isinstance(part, dict) and part.get("type") == "blockquote"
