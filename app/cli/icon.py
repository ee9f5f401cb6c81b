"""`p300clinic icon`."""

import os
from typing import Annotated

import typer

from app.cli.common import AsJson, answer


def icon(
    context: typer.Context,
    remove: Annotated[bool, typer.Option("--remove", help="Take it away again.")] = False,
    as_json: AsJson = False,
) -> None:
    """Put an icon that opens the app in the menu of programs and on the desktop."""
    from app.record.data_folder import data_folder
    from app.system import icons

    # An icon is started without this terminal's environment, so a data folder that was chosen here goes into it.
    chosen = context.obj or os.environ.get("P300CLINIC_DATA")
    wanted = icons.Icon(arguments=("--data", str(data_folder(context.obj))) if chosen else ())
    paths = icons.remove(wanted) if remove else icons.add(wanted)
    lines = [f"{'Removed' if remove else 'Added'} the icon {path}" for path in paths]
    answer(as_json, {"paths": [str(path) for path in paths]}, lines or ["There is no icon to remove."])
