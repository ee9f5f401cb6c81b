"""Everything that is shown to the user as one sentence instead of a traceback."""

from app.errors import UserError
from db.errors import StoreError
from paradigms.errors import ParadigmError
from reports.errors import ReportError

EXPECTED = (UserError, StoreError, ParadigmError, ReportError, OSError)


def explain(error: BaseException) -> str:
    if isinstance(error, OSError):
        what = error.filename2 or error.filename or "A file"
        return f"{what} cannot be used ({error.strerror or error}): check the path, its permissions and the free space."
    return str(error)
