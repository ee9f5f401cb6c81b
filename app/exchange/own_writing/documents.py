"""Word documents, and the zip in which a telephone exports a chat."""

import zipfile
from pathlib import Path

from app.exchange.own_writing import chats
from app.exchange.own_writing.passage import Passage
from app.system.errors import UserError
from app.system.files import MAX_TABLE_BYTES, require_unpacked_within
from app.system.translation import _

_RUNS = "./w:r | ./*[not(self::w:moveFrom)]/w:r"  # also those in links and in tracked insertions


def not_read(path: Path) -> UserError:
    why = _(
        "{file} is in a format that is not read: save it as a Word document (.docx), an e-mail (.eml) or plain text."
    )
    return UserError(why.format(file=path.name))


def in_zip(path: Path) -> list[Passage]:
    try:
        require_unpacked_within(path, 2 * MAX_TABLE_BYTES)
        with zipfile.ZipFile(path) as archive:
            if "[Content_Types].xml" in archive.namelist():
                text = _word_text(path)
                return chats.in_text(text) or [Passage(text)]
            texts = [archive.read(name) for name in archive.namelist() if name.endswith(".txt")]
        found = [passage for text in texts for passage in chats.in_text(text.decode("utf-8-sig", "replace"))]
    except UserError:
        raise
    except Exception as error:  # The libraries pass on whatever their zip and XML parsers raise.
        raise not_read(path) from error
    if not found:
        raise not_read(path)
    return found


def _word_text(path: Path) -> str:
    """The body with its tables. Headers, footnotes, comments and tracked deletions are left out."""
    import docx

    with path.open("rb") as file:
        body = docx.Document(file).element.body
    paragraphs = body.xpath(".//w:p[not(ancestor::*[local-name() = 'Fallback'])]")  # A text box is stored twice.
    return "\n".join("".join(run.text for run in paragraph.xpath(_RUNS)) for paragraph in paragraphs)
