"""`restore --merge`, and `p300clinic conflict …`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common import AsJson, answer, group, open_clinic
from app.cli.startup import can_ask, with_passphrase
from app.system.errors import UserError

if TYPE_CHECKING:
    from app.record.merge.from_backup import Merged

Erased = Annotated[str | None, typer.Option(metavar="skip|restore", help="For patients who were erased here.")]
commands = group("List and settle what laptops disagree on after a merge.")


def merge_backup(
    context: typer.Context, file: Path, new_code: str | None, same_person: bool, erased: str | None, as_json: bool
) -> None:
    from app.record.merge.from_backup import ErasedPatientError, bring_in

    if erased not in (None, "skip", "restore"):
        raise UserError(f"--erased is {erased!r}: choose skip or restore.")
    clinic = open_clinic(context)

    def attempt(key: str | None) -> "Merged":
        try:
            return bring_in(clinic, file, key, new_code, same_person, erased == "restore" if erased else None)
        except ErasedPatientError as error:
            if not can_ask():
                raise
            back = typer.confirm(f"{error.fact} Bring them back?", err=True)
        return bring_in(clinic, file, key, new_code, same_person, back)

    show_merged(with_passphrase("backup", attempt), as_json)


def show_merged(merged: "Merged", as_json: bool) -> None:
    erasures = {"left_out": merged.left_out, "erased_elsewhere": merged.erased_there}
    answer(
        as_json,
        {
            "merged": merged.counts,
            "conflicts": merged.conflicts,
            "models": merged.models,
            "notes": merged.notes,
            **erasures,
        },
        merged.lines(),
    )


@commands.command("list")
def list_(
    context: typer.Context,
    code: Annotated[str | None, typer.Argument(metavar="[CODE]", help="Everyone by default.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the conflicts, each with its numbered values."""
    from app.record.merge.conflicts import conflict_lines, list_conflicts

    conflicts = list_conflicts(open_clinic(context), code)
    answer(as_json, conflicts, conflict_lines(conflicts) or ["There are no conflicts."])


@commands.command()
def settle(
    context: typer.Context,
    conflict_id: Annotated[str, typer.Argument(metavar="ID", help="Its id from `conflict list`.")],
    keep: Annotated[int, typer.Option(help="The number of the value that is right.")],
    as_json: AsJson = False,
) -> None:
    """Keep one value. The others stay in the history."""
    from app.record.merge import conflicts

    settled = conflicts.settle(open_clinic(context), conflict_id, keep)
    kept = settled["options"][keep - 1]
    answer(as_json, {"ok": True, "kept": kept["value"]}, [f"{settled['code']} · {settled['what']}: {kept['text']}"])
