"""`p300clinic words …`"""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from app.cli.common import AsJson, Code, answer, group, open_clinic, table

commands = group("Teach word prediction a patient's own language, or make it forget.")


@commands.command()
def learn(
    context: typer.Context,
    code: Code,
    file: Annotated[
        Path, typer.Argument(help="A text, Word document, e-mail, mailbox or exported chat, or a folder of them.")
    ],
    author: Annotated[str | None, typer.Option(help="What a chat or mailbox calls the patient.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The file's encoding, if it is not UTF-8.")] = None,
    as_json: AsJson = False,
) -> None:
    """Learn from a text. The patient must have agreed."""
    from app.exchange.own_writing import read_own_writing
    from app.record import vocabulary

    clinic = open_clinic(context)
    patient = clinic.patient(code)
    own = read_own_writing(file, patient.name, author, encoding)
    learned = vocabulary.learn_text(clinic, patient, own.text, file.name)
    answer(as_json, learned, [vocabulary.learning_line(learned, own.author)])


@commands.command()
def show(
    context: typer.Context,
    code: Code,
    most: Annotated[int, typer.Option(min=0, help="How many of the commonest words to list.")] = 20,
    as_json: AsJson = False,
) -> None:
    """Show what has been learned."""
    from app.record import vocabulary

    clinic = open_clinic(context)
    own = vocabulary.own_language(clinic, clinic.patient(code))
    commonest = Counter(own.words).most_common(most)
    found = {"sentences": len(own.sentences), "learned_words": len(own.words), "commonest": dict(commonest)}
    summary = f"Learned words: {len(own.words):,}. Sentences: {len(own.sentences):,}."
    answer(as_json, found, [summary, *(table(("word", "uses"), commonest) if commonest else ())])


@commands.command()
def forget(
    context: typer.Context,
    code: Code,
    word: Annotated[str | None, typer.Argument(help="The one word to forget.", show_default=False)] = None,
) -> None:
    """Forget one word, or else all that was learned from messages and texts. Phrases stay."""
    from app.record import vocabulary

    clinic = open_clinic(context)
    if word is None:
        vocabulary.forget(clinic, clinic.patient(code))
    else:
        vocabulary.forget_word(clinic, clinic.patient(code), word)
