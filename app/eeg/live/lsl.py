"""All access to liblsl. Before its first use it is set to keep discovery on this machine, unless told otherwise."""

import os
import sys
from dataclasses import dataclass
from functools import cache
from typing import Any

from app.eeg.live.lsl_site_config import QUIET, network_config, session_and_ports
from app.system.errors import UserError

_LOOPBACK = "{127.0.0.1}"
LOCAL_CONFIG = (
    "[ports]\nIPv6 = disable\n"
    f"[lab]\nKnownPeers = {_LOOPBACK}\n"
    f"[multicast]\nResolveScope = machine\nListenAddress = 127.0.0.1\nInterfaces = {_LOOPBACK}\n"
    f"MachineAddresses = {_LOOPBACK}\nAddressesOverride = {_LOOPBACK}\n{QUIET}"
)
REMEDY = "start the amplifier's LSL app on this computer, and check that a firewall is not blocking it."
NONE_FOUND = f"No LSL stream was found: {REMEDY}"
_wanted = {"network": False}


def look_on_network(allowed: bool) -> None:
    """liblsl reads its settings once, so this counts only before the first use."""
    _wanted["network"] = allowed


def looks_on_network() -> bool:
    return _wanted["network"]


def local_config() -> str:
    """Keeps discovery on this machine, but within the site's own session and ports, if it has any.

    P300CLINIC_LSL_PORT moves LSL from those ports, and so out of sight of every program that stays on them.
    """
    settings, config = session_and_ports(), LOCAL_CONFIG
    if port := os.environ.get("P300CLINIC_LSL_PORT"):
        if not (port.isdecimal() and 1024 <= int(port) <= 65500):
            raise UserError(f"P300CLINIC_LSL_PORT is {port!r}: set it to a number from 1024 to 65500, or unset it.")
        settings |= {("ports", "MulticastPort"): str(int(port)), ("ports", "BasePort"): str(int(port) + 1)}
    for (section, key), value in reversed(settings.items()):
        config = config.replace(f"[{section}]\n", f"[{section}]\n{key} = {value}\n")
    return config


@cache
def library() -> Any:
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError) as error:
        if sys.platform == "win32" and isinstance(error.__context__, OSError):  # it is there, and does not load
            raise UserError(
                "The LSL library (liblsl) cannot be loaded, most likely for lack of MSVCP140.dll: install the "
                "Microsoft Visual C++ Redistributable (x64), then start the app again."
            ) from error
        raise UserError(
            "The LSL library (liblsl) cannot be loaded: reinstall it with "
            "`pip install --force-reinstall pylsl`, and unset PYLSL_LIB if it is set."
        ) from error
    pylsl.set_config_content(network_config() if _wanted["network"] else local_config())
    return pylsl


def now() -> float:
    return float(library().local_clock())


@dataclass(frozen=True)
class Stream:
    name: str
    kind: str
    n_channels: int
    rate_hz: float
    source_id: str
    info: Any
    host: str = ""
    uid: str = ""  # of this one start of the stream
    beside: tuple["Stream", ...] = ()  # the other streams that were running when it was chosen

    @property
    def is_signal(self) -> bool:
        return self.rate_hz > 0 and self.info.channel_format() != library().cf_string


def _stream(info: Any) -> Stream:
    shape = (info.name(), info.type(), info.channel_count(), info.nominal_srate())
    return Stream(*shape, info.source_id(), info, info.hostname(), info.uid())


def visible_streams(wait_s: float = 1.0) -> list[Stream]:
    """Every stream that answers within `wait_s`. It can take a second for all of them to answer."""
    return sorted(map(_stream, library().resolve_streams(wait_s)), key=lambda s: (s.name, s.source_id, s.kind))
