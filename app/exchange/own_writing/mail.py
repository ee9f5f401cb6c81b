"""E-mails and mailboxes: what each sender wrote, without what they quoted or forwarded, and without their signature."""

import email
import email.policy
import mailbox
import re
from contextlib import closing
from email.message import Message, MIMEPart
from email.utils import parseaddr
from pathlib import Path

from app.exchange.own_writing.passage import Passage
from app.system.errors import UserError
from app.system.files import UNICODE_OR_WESTERN, encoding_of
from app.system.translation import _

_HEAD_BYTES = 100_000
_WRAPPED_FROM = 60  # characters. A mail program breaks its lines at about 72.
_BLOCKS = ("p", "div", "br", "li", "tr", "td", "h1", "h2", "h3", "hr")
_NOT_THEIRS = (
    "//head | //style | //script | //*[contains(@class, 'signature') or contains(@id, 'ignature')]"
    " | //*[contains(@class, 'gmail_quote') or contains(@class, 'yahoo_quoted') or contains(@class, 'moz-cite-prefix')]"
)
# These go by the shape of the lines, which is the same in every language.
_QUOTED = re.compile(r"^[ \t]*>.*\n?", re.MULTILINE)
_WHO_WROTE = re.compile(r"^(?=.*[\d@])(?:.{1,200}\n)?.{1,200}:[ \t]*\n\s{0,9}(?=>)", re.MULTILINE)
_THE_REST_IS_NOT_THEIRS = re.compile(
    r"^(?:-- ?"  # a signature
    r"|[ \t]*(?:-{3,} ?[^\W\d][\w ]{3,40} ?-{3,}|_{20,})[ \t]*"  # ----- Original Message -----
    r"|(?:\*?[^\W\d][\w ]{0,20}:\*? .+\n){2}\*?[^\W\d][\w ]{0,20}:\*? .+"  # From:, Sent:, To:
    r"|(?:On|Em|No dia|El|Le|Am|Il) (?=.*\d).{1,200}(?:\n.{0,200})?"
    r"(?:wrote|escreveu|escribió|écrit|schrieb.*|scritto)\s?:"
    r"|(?:Sent from|Get Outlook|Enviado d(?:o|e|esde)|Envoyé de(?:puis)?|Von meinem|Gesendet von|Inviato da) .{0,40}"
    r")$",
    re.MULTILINE,
)


def in_file(path: Path) -> list[Passage]:
    """Nothing, unless it is a mailbox, or an e-mail that says how it is encoded."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not _is_mail(first := email.message_from_bytes(head)):
        return []
    if not first.get_unixfrom():
        return [_passage(path.read_bytes())] if "Content-Type" in first else []
    with closing(mailbox.mbox(path, create=False)) as box:
        return [_passage(box.get_bytes(key)) for key in box.iterkeys()]


def in_text(text: str) -> list[Passage]:
    """An e-mail that was saved as text, in whichever encoding."""
    message = email.message_from_string(text.lstrip())
    if not _is_mail(message):
        return []
    if "Content-Type" in message or text.isascii():
        return [_passage(text.lstrip().encode())]
    return [Passage(_own_part(str(message.get_payload())), _name_in(str(message["From"])))]


def _is_mail(message: Message) -> bool:
    return "From" in message and any(header in message for header in ("Subject", "Date", "Sent", "To"))


def _name_in(sender: str) -> str:
    name, address = parseaddr(sender)
    return (name or address) if "@" in address else sender.partition("<")[0].strip()


def _passage(content: bytes) -> Passage:
    try:
        message = email.message_from_bytes(content, policy=email.policy.default)
        body = message.get_body(("plain", "html"))
        return Passage(_own_part(_text_of(body)) if body else "", _name_in(str(message["From"] or "?")))
    except Exception as error:  # Python's parser raises almost anything on a damaged header.
        raise UserError(
            _("An e-mail in that file is damaged: save it again, or copy its words into a text.")
        ) from error


def _text_of(body: MIMEPart) -> str:
    content = body.get_payload(decode=True)
    assert isinstance(content, bytes)
    text = content.decode(body.get_content_charset() or encoding_of(content, UNICODE_OR_WESTERN) or "utf-8", "replace")
    return _without_markup(text) if body.get_content_subtype() == "html" else text.replace("\r\n", "\n")


def _without_markup(markup: str) -> str:
    """A quotation becomes a line that starts with >, as in a plain e-mail."""
    from lxml import html

    page = html.document_fromstring(f"<html>{' '.join(markup.split())}")
    for element in page.xpath(_NOT_THEIRS):
        element.drop_tree()
    for element in page.xpath("//blockquote"):
        element.clear(keep_tail=True)
        element.text = "\n>\n"
    for element in page.iter(*_BLOCKS):
        element.text, element.tail = f"\n{element.text or ''}", f"\n{element.tail or ''}"
    return "\n".join(filter(None, (line.strip() for line in page.text_content().split("\n"))))


def without_quoted_lines(text: str) -> str:
    return _QUOTED.sub("", _WHO_WROTE.sub("", text))


def _own_part(body: str) -> str:
    own = _THE_REST_IS_NOT_THEIRS.split(without_quoted_lines(body), maxsplit=1)[0]
    return "".join(f"{line.rstrip()} " if len(line) >= _WRAPPED_FROM else f"{line}\n" for line in own.split("\n"))
