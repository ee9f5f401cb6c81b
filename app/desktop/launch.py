"""What an icon runs: `p300clinic`, in a terminal that is large enough and that stays open to show an error."""

import shutil
import sys
import traceback
from contextlib import suppress

COLUMNS, ROWS = 120, 40


def _enlarge_terminal() -> None:
    """Asks by xterm's control sequence, which a terminal may ignore. On Windows the shortcut sets the size."""
    columns, rows = shutil.get_terminal_size()
    if sys.platform != "win32" and sys.stdout.isatty() and (columns < COLUMNS or rows < ROWS):
        print(f"\x1b[8;{max(rows, ROWS)};{max(columns, COLUMNS)}t", end="", flush=True)


def _exit_status() -> int | str | None:
    try:
        from app.cli.main import main

        main()
    except SystemExit as stop:
        return stop.code
    except Exception:  # noqa: BLE001 - the terminal would close before anyone had read it
        traceback.print_exc()
        return 1
    return 0


if __name__ == "__main__":
    _enlarge_terminal()
    print("P300 Clinic is starting.", file=sys.stderr)
    if (status := _exit_status()) not in (None, 0, 130) and sys.stdin:
        with suppress(EOFError, KeyboardInterrupt):
            input("Press Enter to close this window. ")
    sys.exit(status)
