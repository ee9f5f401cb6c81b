"""A site's own LSL settings, which say how its computers find each other."""

import os
import re
from pathlib import Path

from app.system.errors import UserError
from app.system.files import read_text

QUIET = "[log]\nlevel = -3\n"  # any other level writes over the TUI
_NAME = "lsl_api.cfg"
_HIDING = (("lab", "SessionID"), ("ports", "MulticastPort"), ("ports", "BasePort"), ("ports", "PortRange"))


def network_config() -> str:
    """The site's settings, with only the logging turned down."""
    settings = _site_settings()
    if settings is None:
        return f"[ports]\nIPv6 = disable\n{QUIET}"
    lines = (f"[{section}]\n{key} = {value}\n" for (section, key), value in settings.items() if section != "log")
    return "".join([*lines, QUIET])


def session_and_ports() -> dict[tuple[str, str], str]:
    """Those of the site's settings that hide its streams from other programs, even on the same computer.

    None of them widens the search. If liblsl would ignore the file, then so do the amplifier's app and we.
    """
    try:
        return {name: value for name, value in (_site_settings() or {}).items() if name in _HIDING}
    except (UserError, OSError):
        return {}


def _site_settings() -> dict[tuple[str, str], str] | None:
    """The values by section and key, from the first file in liblsl's own order of search. None if there is no file."""
    named = os.environ.get("LSLAPICFG")
    if named and not Path(named).is_file():
        raise UserError(f"LSLAPICFG names {named}, which is not there: correct it, or unset it.")
    places = [Path(named or _NAME), Path.home() / "lsl_api" / _NAME, Path("/etc/lsl_api") / _NAME]
    found = next((path for path in places if path.is_file() and path.stat().st_size), None)
    if found is None:
        return None
    settings: dict[tuple[str, str], str] = {}
    section = ""
    for number, line in enumerate(map(str.strip, read_text(found).splitlines()), 1):
        if heading := re.match(r"\[(.*?)\]", line):
            section = heading[1]
        elif line and line[0] not in ";#":
            key, _, value = map(str.strip, line.partition("="))
            # liblsl silently ignores the whole file if one line is malformed or repeats a key.
            if not (key and value) or (section, key) in settings:
                raise UserError(f"Line {number} of {found} is not a new NAME = VALUE: correct it, or remove it.")
            settings[section, key] = value
    return settings
