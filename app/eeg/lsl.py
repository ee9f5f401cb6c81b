"""The one door to liblsl, which is told to keep discovery on this machine before its first use."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from app.errors import UserError

_QUIET = "[log]\nlevel = -3\n"  # any other level writes over the TUI
_LOOPBACK = "{127.0.0.1}"
LOCAL_CONFIG = (
    "[ports]\nIPv6 = disable\n"
    f"[lab]\nKnownPeers = {_LOOPBACK}\n"
    f"[multicast]\nResolveScope = machine\nListenAddress = 127.0.0.1\nInterfaces = {_LOOPBACK}\n"
    f"MachineAddresses = {_LOOPBACK}\nAddressesOverride = {_LOOPBACK}\n{_QUIET}"
)
_REMEDY = "start the amplifier's LSL app on this computer, and check that a firewall is not blocking it."
NONE_FOUND = f"No LSL stream was found: {_REMEDY}"
_wanted = {"network": False}


def look_on_network(allowed: bool) -> None:
    """liblsl reads its settings once, so this counts only before the first use."""
    _wanted["network"] = allowed


@cache
def library() -> Any:
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError) as error:
        raise UserError(
            "The LSL library (liblsl) cannot be loaded: reinstall it with "
            "`pip install --force-reinstall pylsl`, and unset PYLSL_LIB if it is set."
        ) from error
    pylsl.set_config_content(f"[ports]\nIPv6 = disable\n{_QUIET}" if _wanted["network"] else LOCAL_CONFIG)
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

    @property
    def is_signal(self) -> bool:
        return self.rate_hz > 0 and self.info.channel_format() != library().cf_string


def _stream(info: Any) -> Stream:
    return Stream(info.name(), info.type(), info.channel_count(), info.nominal_srate(), info.source_id(), info)


def visible_streams(wait_s: float = 1.0) -> list[Stream]:
    return sorted(map(_stream, library().resolve_streams(wait_s)), key=lambda stream: stream.name)


def stream_with(field: str, value: str, wait_s: float) -> Stream | None:
    """Returns as soon as the stream answers."""
    if "'" in value:  # would break liblsl's query
        found = [s for s in visible_streams(min(wait_s, 1.0)) if getattr(s, field) == value]
        return found[0] if found else None
    infos = library().resolve_byprop(field, value, 1, wait_s)
    return _stream(infos[0]) if infos else None


def find_amplifier(name: str | None) -> Stream:
    """The stream of that name, or else the only one that can be EEG."""
    named = stream_with("name", name, 3.0) if name else None
    streams = [named] if named else visible_streams(1.5)
    if named := next((stream for stream in streams if stream.name == name), None):
        if not named.is_signal:
            raise UserError(f"The LSL stream {name!r} carries markers, not EEG: choose the amplifier's stream.")
        return named
    streams = [stream for stream in streams if stream.is_signal]
    likely = [s for s in streams if s.kind.lower() in ("eeg", "data", "exg") and s.rate_hz >= 50]
    if not name and len(likely) == 1:
        return likely[0]
    if streams:
        cause = f"No LSL stream is named {name!r}" if name else "It is not clear which LSL stream is the EEG"
        raise UserError(f"{cause}: choose one of {', '.join(f'lsl:{s.name}' for s in streams)}.")
    raise UserError(f"No LSL stream named {name!r} was found: {_REMEDY}" if name else NONE_FOUND)
