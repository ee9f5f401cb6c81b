"""Only the patient's own words are learned, from the files that they really have. Everybody here is fictional."""

import json
import mailbox
import zipfile
from email.message import EmailMessage

import docx
import pytest

from app.clinical.own_language import sentences_in
from app.exchange.own_writing import read_own_writing
from app.system.errors import UserError

NAME, FROM, OTHER = "Ana Conceição", '"Conceição, Ana" <ana@example.org>', "Rui Conceição <rui@example.org>"
FIRST, SECOND = "Bring the blue cushion.", "The café was lovely."
OWN = ["BRING THE BLUE CUSHION", "THE CAFÉ WAS LOVELY"]
BODIES = {
    "plain": f"{FIRST}\n{SECOND}\n",
    "signed": f"{FIRST}\n{SECOND}\n-- \nAna, Flat Zebra\n",
    "from a telephone": f"{FIRST}\n{SECOND}\n\nEnviado do meu iPhone\n",
    "above a quotation": f"{FIRST}\n{SECOND}\n\nOn 4 Mar 2025, Rui <\nrui@example.org> wrote:\n\n> Zebra\n",
    "among quotations": f"Rui kirjoitti 4.3.2025:\n> Zebra?\n{FIRST}\n>> Zebra?\n{SECOND}\n",
    "outlook": f"{FIRST} {SECOND}\n\nDe: Rui\nEnviado: ontem\nPara: Ana\nAssunto: Zebra\n\nZebra\n",
    "forwarded": f"{FIRST} {SECOND}\n\n---------- Mensagem reencaminhada ---------\nZebra\n",
    "unmarked quotation": f"{FIRST} {SECOND}\n\nAm 04.03.2025 um 10:00 schrieb Rui:\nZebra\n",
}
MARKUP = {
    "gmail": '<div class="gmail_signature">Zebra</div><div class="gmail_quote">Rui wrote:<p>Zebra</p></div>',
    "apple": "<div>Em 4/3/2025, Rui escreveu:</div><blockquote type=cite><p>Zebra</p></blockquote>",
    "outlook": "<hr><div><b>From:</b> Rui<br><b>Sent:</b> today<br><b>To:</b> Ana</div><p>Zebra</p>",
}
STAMPS = {
    "android": "04/03/2025, 10:15 - ",
    "american": "3/4/25, 10:15\u202fPM - ",
    "portuguese": "04/03/25, 10:15 da manhã - ",
    "iphone": "[04.03.25, 10:15:02] ",
    "copied from the web": "[10:15, 04/03/2025] ",
    "signal": "[2025-03-04 10:15] ",
    "a log": "2025-03-04 10:15:02 ",
}


def chat(stamp):
    lines = [
        "Messages are end-to-end encrypted",
        "Rui Conceição: Zebra?\nZebra!",
        f"Ana: {FIRST}\n{SECOND} <This message was edited>",
        "Ana: <Media omitted>",
        "Ana: \u200eimage omitted",
        "Ana: You deleted this message",
        "Rui Conceição: Zebra",
    ]
    return "".join(f"{stamp}{line}\n" for line in lines)


def letter(body, sender=FROM, **content):
    message = EmailMessage()
    message["From"], message["To"], message["Subject"] = sender, "somebody@example.org", "Zebra"
    message.set_content(body, **content)
    return message


def learned(path, name=NAME, author=None):
    return sorted(sentences_in(read_own_writing(path, name, author).text))


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else bytes(content))
        return tmp_path / name

    return save


@pytest.mark.parametrize("kind", BODIES)
@pytest.mark.parametrize("content", [{"cte": "quoted-printable"}, {"cte": "base64", "charset": "iso-8859-1"}], ids=str)
def test_an_email(saved, kind, content):
    message = letter(BODIES[kind], **content)
    message.add_alternative("<html><div>Zebra</div></html>", subtype="html")
    message.add_attachment("Zebra", filename="zebra.txt")
    assert learned(saved("a.eml", bytes(message).replace(b"\n", b"\r\n"))) == OWN


@pytest.mark.parametrize("kind", MARKUP)
def test_an_email_that_is_only_html(saved, kind):
    own = "<style>p {zebra: 1}</style><p>Bring the <b>blue</b>\n cushion.</p>The caf&eacute; was&nbsp;lovely."
    assert learned(saved("a.eml", letter(own + MARKUP[kind], subtype="html"))) == OWN


def test_an_email_that_was_saved_as_text_or_had_its_lines_broken(saved):
    text = f"From:\t{NAME}\nSent:\ttoday\nTo:\tRui\n\n{BODIES['outlook']}"
    assert learned(saved("a.txt", text.encode("utf-16"))) == learned(saved("b.txt", text.encode("cp1252"))) == OWN
    long = "I would like it very much if somebody were to bring me the blue\ncushion."
    assert len(learned(saved("a.eml", letter(long)))) == 1


def test_a_mailbox_or_a_folder_gives_only_what_they_sent(saved, tmp_path):
    messages = [letter(FIRST), letter("Zebra", OTHER), letter(SECOND, "ana.conceicao@example.org")]
    box = mailbox.mbox(tmp_path / "all.mbox")
    for number, message in enumerate(messages):
        box.add(message)
        saved(f"{number}.eml", message)
    box.close()
    assert learned(tmp_path / "all.mbox") == learned(tmp_path) == OWN


def test_an_email_from_somebody_else_is_learned_only_on_request(saved):
    path = saved("a.eml", letter(BODIES["plain"], OTHER))
    with pytest.raises(UserError, match=r"--author\): Rui Conceição"):
        learned(path)
    assert learned(path, author="rui") == learned(path, name="") == OWN


@pytest.mark.parametrize("kind", [*STAMPS, "no times"])
def test_a_chat(saved, kind):
    text = chat(STAMPS[kind]) if kind in STAMPS else f"Rui: Zebra\nAna: {FIRST}\nRui: Zebra\nAna: {SECOND}"
    assert learned(saved("chat.txt", text)) == learned(saved("chat.txt", text.replace(" ", "\u00a0"))) == OWN
    with pytest.raises(UserError, match="--author"):
        learned(saved("chat.txt", text), name="Maria Conceição")


def test_a_chat_in_a_zip_or_as_json(saved, tmp_path):
    with zipfile.ZipFile(tmp_path / "chat.zip", "w") as archive:
        archive.writestr("_chat.txt", chat(STAMPS["iphone"]))
        archive.writestr("photo.jpg", "Zebra")
    telegram = [
        {"from": "Ana", "text": ["Bring the ", {"type": "bold", "text": "blue"}, " cushion."]},
        {"from": "Ana", "text": SECOND},
        {"from": "Ana", "forwarded_from": "Rui", "text": "Zebra"},
        {"from": "Rui", "text": "Zebra"},
        {"actor": "Ana", "action": "phone_call", "text": ""},
    ]
    messenger = [
        {"sender_name": who.encode().decode("latin-1"), "content": text.encode().decode("latin-1")}
        for who, text in ((NAME, FIRST), ("Rui", "Zebra"), (NAME, SECOND))
    ]
    assert learned(tmp_path / "chat.zip") == OWN
    for messages in (telegram, messenger):
        assert learned(saved("chat.json", json.dumps({"messages": messages}))) == OWN


def test_a_word_document(tmp_path):
    document = docx.Document()
    document.sections[0].header.add_paragraph("Zebra")
    paragraph = document.add_paragraph("Bring the bl")
    document.add_comment(paragraph.add_run("ue cushion."), "Zebra")
    document.add_table(1, 1).cell(0, 0).text = SECOND
    document.save(tmp_path / "letter.docx")
    assert learned(tmp_path / "letter.docx") == OWN


def test_a_letter_with_colons_and_dates_is_no_chat(saved):
    text = f"04/03/2025\nDear Rui: hello\n{FIRST}\n{SECOND}\nPS: love\n"
    assert len(learned(saved("letter.txt", text))) == 4


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.pdf", b"%PDF-1.7"), ("a.msg", b"\xd0\xcf\x11\xe0\xa1"), ("a.html", b"<html>Hi"), ("a.csv", b"Rui,Hi")],
)
def test_another_format_is_refused_with_how_to_save_it(saved, name, content):
    with pytest.raises(UserError, match=r"save it as a Word document \(\.docx\)"):
        learned(saved(name, content))


def test_the_command_says_whose_words_it_learned(cli, saved):
    cli("patient", "add", "P", "--name", "Maria", "--learn-words", "yes")
    path = saved("chat.txt", chat(STAMPS["android"]))
    assert "Rui Conceição; Ana" in cli.refused("words", "learn", "P", path)
    assert "Learned what Ana wrote. Sentences: 2." in cli.text("words", "learn", "P", path, "--author", "Ana")
    assert "ZEBRA" not in cli("words", "show", "P")["commonest"]
