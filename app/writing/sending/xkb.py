"""Sets aside, for a moment, all that makes a key of an X server mean something else or nothing.

python-xlib lacks the XKEYBOARD extension, so the five requests that this needs are declared here.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from Xlib.protocol import rq  # type: ignore[import-untyped]

_CORE_KEYBOARD = 0x100
_SLOW_KEYS, _BOUNCE_KEYS, _STICKY_KEYS, _AIDS_BY_GESTURE = 0x2, 0x4, 0x8, 0x40
_AIDS = _SLOW_KEYS | _BOUNCE_KEYS | _STICKY_KEYS | _AIDS_BY_GESTURE
_WHICH_ARE_ENABLED = 1 << 31
_ALL_MODIFIERS = 0xFF


def _asking(number: int, *fields: Any) -> Any:
    return rq.Struct(rq.Card8("opcode"), rq.Opcode(number), rq.RequestLength(), *fields)


def _of_the_keyboard(number: int, *fields: Any) -> Any:
    return _asking(number, rq.Card16("device", default=_CORE_KEYBOARD), *fields)


def _answer(*fields: Any) -> Any:
    return rq.Struct(rq.ReplyCode(), rq.Pad(1), rq.Card16("sequence_number"), rq.ReplyLength(), *fields)


class _UseExtension(rq.ReplyRequest):  # type: ignore[misc]
    _request = _asking(0, rq.Card16("major"), rq.Card16("minor"))
    _reply = _answer(rq.Pad(24))


class _GetState(rq.ReplyRequest):  # type: ignore[misc]
    _request = _of_the_keyboard(4, rq.Pad(2))
    _reply = _answer(rq.Pad(3), rq.Card8("locked"), rq.Pad(1), rq.Card8("layout"), rq.Pad(18))


class _LatchLockState(rq.Request):  # type: ignore[misc]
    _request = _of_the_keyboard(
        5,
        rq.Card8("locks_to_set", default=_ALL_MODIFIERS),
        rq.Card8("locked"),
        rq.Card8("sets_layout", default=1),
        rq.Card8("layout"),
        rq.Card8("latches_to_clear", default=_ALL_MODIFIERS),
        rq.Pad(5),
    )


class _GetControls(rq.ReplyRequest):  # type: ignore[misc]
    _request = _of_the_keyboard(6, rq.Pad(2))
    _reply = _answer(rq.Pad(48), rq.Card32("enabled"), rq.Pad(32))


class _SetControls(rq.Request):  # type: ignore[misc]
    _request = _of_the_keyboard(
        7,
        rq.Pad(18),
        rq.Card32("to_set", default=_AIDS),
        rq.Card32("enabled"),
        rq.Card32("changes", default=_WHICH_ARE_ENABLED),
        rq.Pad(64),
    )


@contextmanager
def plain_keyboard(display: Any) -> Iterator[None]:
    """In the block the first layout is on, with no Slow, Bounce or Sticky Keys, and no Caps Lock.

    Ask the server nothing in it. All then leaves in one write, so that a kill cannot leave somebody's aids off.
    """
    server = {"display": display.display, "opcode": display.query_extension("XKEYBOARD").major_opcode}
    _UseExtension(**server, major=1, minor=0)
    state = _GetState(**server)
    aids = _GetControls(**server).enabled & _AIDS
    _SetControls(**server, enabled=0)
    _LatchLockState(**server, locked=0, layout=0)
    try:
        yield
    finally:
        _SetControls(**server, enabled=aids)
        _LatchLockState(**server, locked=state.locked, layout=state.layout)
        display.sync()
