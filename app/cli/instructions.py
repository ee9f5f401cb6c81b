"""`instructions`: what the patient is told."""

from typing import Annotated

import typer

from app.cli.common import AsJson, answer, group, open_clinic, saved
from app.system import languages
from app.system.errors import UserError

commands = group("What the patient is told, and the clinic's own wording or language.")
_Language = Annotated[str, typer.Argument(help="A language's name or code, such as German, de or pt-BR.")]
_Carer = Annotated[bool, typer.Option("--carer", help="The words of the carer's screen and sheet instead.")]


@commands.command()
def show(context: typer.Context, language: _Language = "en", carer: _Carer = False, as_json: AsJson = False) -> None:
    """Check the clinic's file for a language, and show the phrases in use."""
    from app.home.carer_words import CARERS
    from app.writing.instructions.phrase_files import PATIENTS, phrases_in

    kind = CARERS if carer else PATIENTS
    phrases = phrases_in(languages.require_tag(language), open_clinic(context).folder, strict=True, kind=kind)
    lines = [*(f"{name} = {words}" for name, words in phrases.said.items()), *(f"Note: {n}" for n in phrases.notices)]
    answer(as_json, {"phrases": dict(phrases.said), "notices": list(phrases.notices)}, lines)


@commands.command()
def export(context: typer.Context, language: _Language, carer: _Carer = False, as_json: AsJson = False) -> None:
    """Put a language's phrases in the data folder, to be reworded or translated there."""
    from app.home.carer_words import CARERS
    from app.system.files import written_whole
    from app.writing.instructions.phrase_files import PATIENTS, as_file, file_names, phrases_in

    kind = CARERS if carer else PATIENTS
    folder, names = open_clinic(context).folder, file_names(languages.require_tag(language))
    if (path := folder / kind.folder / names[-1]).exists():
        raise UserError(f"{path} already exists: edit it, or remove it to start again.")
    text = as_file(phrases_in(language, folder, strict=True, kind=kind), kind)
    path.parent.mkdir(exist_ok=True)
    with written_whole(path) as scratch:
        scratch.write_text(text, encoding="utf-8-sig")
    saved(as_json, path)
