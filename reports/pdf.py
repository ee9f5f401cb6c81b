"""Typesets a template. Data reaches it as JSON, so users' text is never read as markup."""

import json
from pathlib import Path
from typing import Any

import typst

from reports.errors import ReportError

_TEMPLATES = Path(__file__).parent / "templates"


def render(template: str, data: dict[str, Any]) -> bytes:
    try:
        return bytes(typst.compile(str(_TEMPLATES / f"{template}.typ"), sys_inputs={"data": json.dumps(data)}))
    except typst.TypstError as error:
        raise ReportError(f"The report cannot be typeset ({error}): check the text entered.") from error
