"""Reads the files of phrases: those shipped, and over them a clinic's own."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from pathlib import Path

from app.record.data_folder import PATIENT_WORDING
from app.system import languages
from app.system.error_messages import explain
from app.system.errors import UserError
from app.system.files import read_text

_MOST_BYTES = 2**20
_LONGEST = 200
_ABOVE_THE_MESSAGE = (
    "pausing", "paused", "waking", "confirm_send", "no_window", "sending", "was_copied", "was_saved", "was_entered",
    "not_sent", "not_sure",
)  # fmt: skip
_SHORT = dict.fromkeys(_ABOVE_THE_MESSAGE, 28) | dict.fromkeys(("confirm_typing", "confirm_enter_in", "was_typed"), 44)
_LONGEST_ON_A_CELL = 10
# A file that a clinic has reworded may still have these.
_NO_LONGER_SAID = (
    "stick_passphrase", "stick_locked", "disk", "sheet_other_program", "confirm_enter", "was_sent", "click", "typed",
    "not_typed", "then_sending", "if_sending", "sheet_keys",
)  # fmt: skip
_GAP = re.compile(r"\{\w+\}")  # where the app puts in a name or a number


@dataclass(frozen=True)
class PhraseSet:
    """The phrases for one kind of reader, with a file for each language."""

    shipped: Path
    folder: str  # of the clinic's own files, in the data folder
    reader: str
    export_option: str = ""


PATIENTS = PhraseSet(Path(__file__).parent, PATIENT_WORDING, "patient")


@dataclass(frozen=True)
class Phrases:
    said: Mapping[str, str]
    translated: bool = True  # False where English stands in for the whole language
    notices: tuple[str, ...] = ()

    def __call__(self, phrase: str, /, **values: object) -> str:
        """The phrase of that name, with the values in its gaps."""
        return _GAP.sub(lambda gap: str(values[gap[0][1:-1]]), self.said[phrase])


def _lines(path: Path) -> list[tuple[str, str, str]]:
    """(where, name, words) for each line that is no comment."""
    found = []
    for number, line in enumerate(read_text(path, most_bytes=_MOST_BYTES).split("\n"), 1):
        line = " ".join(line.replace("\ufeff", "").replace("\u200b", "").split())
        if line and not line.startswith("#"):
            name, sign, words = line.partition("=")
            where = f"{path.name}, line {number}"
            if not sign:
                raise UserError(f"{where} has no =: write each phrase on one line, as in: rest = Time to rest.")
            found.append((where, name.strip().lower(), words.strip()))
    return found


@cache
def english(kind: PhraseSet = PATIENTS) -> Mapping[str, str]:
    return {name: words for _, name, words in _lines(kind.shipped / "en.txt")}


def read_phrases(path: Path, kind: PhraseSet = PATIENTS) -> dict[str, str]:
    """A file's phrases by name. Raises UserError at the first line that is unknown, repeated or unfit to show."""
    said: dict[str, str] = {}
    for where, name, words in _lines(path):
        if name in _NO_LONGER_SAID:
            continue
        if name not in english(kind):
            near = get_close_matches(name, english(kind), 1)
            remedy = f"did you mean {near[0]}?" if near else f"choose from {', '.join(english(kind))}."
            raise UserError(f"{where}: there is no phrase {name[:40]!r}: {remedy}")
        if name in said:
            raise UserError(f"{where} gives {name} a second time: keep one of the two.")
        if not words:
            raise UserError(f"{where} has no words for {name}: write them after the =, or remove the line.")
        if len(words) > (most := _LONGEST_ON_A_CELL if name.endswith("_cell") else _SHORT.get(name, _LONGEST)):
            raise UserError(f"{where}: {name} has {len(words)} characters: shorten it to {most} or fewer.")
        if any(unicodedata.category(c) == "Cc" or c == "\ufffd" for c in words):
            raise UserError(f"{where} has a damaged character: type the line again.")
        if (gaps := set(_GAP.findall(english(kind)[name]))) != set(_GAP.findall(words)):
            needed = f"it must have {' and '.join(sorted(gaps))}, as written here" if gaps else "it takes none"
            raise UserError(f"{where}: {name} has the wrong words in braces: {needed}.")
        said[name] = words
    if not said:
        raise UserError(f"{path.name} has no phrases: add a line such as: rest = Time to rest.")
    return said


def file_names(language: str) -> list[str]:
    """The language's file, then its region's. There are none for a value that names no language."""
    if not languages.is_known(language):
        return []
    tag = languages.subtags(language)
    return [f"{'-'.join(tag[:length])}.txt" for length in range(1, min(len(tag), 2) + 1)]


def _files(folder: Path, names: list[str]) -> list[Path]:
    paths = [path for path in sorted(folder.glob("*")) if path.suffix.lower() == ".txt"]
    # A file may go by another code or name of its language, as tl.txt does for fil.txt.
    present = {f"{tag.lower()}.txt": path for path in paths if (tag := languages.find_tag(path.stem))}
    present |= {path.name.lower().replace("_", "-"): path for path in paths}
    return [present[name] for name in names if name in present]


def own_files(language: str, folder: Path, kind: PhraseSet = PATIENTS) -> list[Path]:
    """The clinic's own, in the data folder."""
    return _files(folder / kind.folder, file_names(language))


def phrases_in(language: str, folder: Path, *, strict: bool = False, kind: PhraseSet = PATIENTS) -> Phrases:
    """The language's phrases: the clinic's own over those shipped, and English for any that are missing.

    Unless `strict`, a faulty file gives only a notice, as a slip in it must not keep a patient from writing.
    """
    names, notices = file_names(language), []
    said: dict[str, str] = {}
    for path in _files(kind.shipped, names) + own_files(language, folder, kind):
        try:
            said |= read_phrases(path, kind)
        except (UserError, OSError) as error:
            if strict:
                raise
            notices.append(f"The clinic's own instructions are not used. {explain(error)}")
    if unknown := languages.notice_for(language):
        notices.append(unknown)
    elif not said:
        notices.append(
            f"There are no instructions in the language {languages.described(language)}, so the {kind.reader} gets "
            f"English: add them with `p300clinic instructions export{kind.export_option}`."
        )
    elif missing := [name for name in english(kind) if name not in said]:
        notices.append(f"{names[0]} lacks {len(missing)} of the phrases, such as {missing[0]}: those are in English.")
    return Phrases({**english(kind), **said}, bool(said), tuple(notices))


def as_file(phrases: Phrases, kind: PhraseSet = PATIENTS) -> str:
    """With the English file's explanations, and the English above each phrase that differs from it."""
    lines = ["# Change the words after each =. Shipped wording is model-written: have a native speaker check it."]
    for line in read_text(kind.shipped / "en.txt").splitlines()[1:]:
        name = line.partition(" = ")[0]
        if name in phrases.said and phrases.said[name] != english(kind)[name]:
            lines += [f"#   {english(kind)[name]}", f"{name} = {phrases.said[name]}"]
        else:
            lines.append(line)
    return "\n".join(lines) + "\n"
