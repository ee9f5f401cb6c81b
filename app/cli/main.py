"""The `p300clinic` command."""

import gc
import io
import sys

from app.cli.startup import open_app
from app.system import fault_log
from app.system.error_messages import EXPECTED, explain


def main() -> None:
    gc.set_threshold(50_000)  # importing the libraries makes many objects, and sweeping them costs a fifth of the time
    fault_log.log_uncaught()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a narrow code page must not lose a result
    try:
        if sys.argv[1:]:
            from app.cli.commands import cli

            # On Windows, Typer would take the ? or * of a text to spell for a pattern of file names.
            cli(prog_name="p300clinic", windows_expand_args=False)
        else:
            open_app(None)  # with nothing to parse, the first screen need not wait a quarter of a second for Typer
    except EXPECTED as error:
        from app.cli.common import say

        say(f"Error: {explain(error)}")
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        fault_log.log(error)  # Typer replaces Python's hook, and an icon's launcher catches the error.
        raise
    finally:
        gc.freeze()  # spares a last sweep as the interpreter ends
