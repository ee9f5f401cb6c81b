"""Everything that is shown to the user as one sentence instead of a traceback."""

import sys

from app.system.errors import UserError
from db.errors import StoreError
from paradigms.errors import ParadigmError
from reports.errors import ReportError

EXPECTED = (UserError, StoreError, ParadigmError, ReportError, OSError)


def explain(error: BaseException) -> str:
    if isinstance(error, OSError):
        what = error.filename2 or error.filename or "A file"
        remedy = "check the path, its permissions and the free space"
        if sys.platform == "win32" and isinstance(error, PermissionError):
            remedy = "close any program that has it open, such as a PDF viewer or Excel, and check its permissions"
        return f"{what} cannot be used ({error.strerror or error}): {remedy}."
    return str(error)
