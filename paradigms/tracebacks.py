"""A traceback that is safe to keep. It lies here because the window's process needs it and may not import `app`."""

import linecache
import traceback


def without_values(error: BaseException) -> str:
    """Where an error and those that led to it arose, and their classes.

    A message may quote a name or a patient's words, and a file's path may hold the name of the laptop's owner. So there
    are no messages, and modules stand for files.
    """
    chain = [error]
    while (earlier := chain[-1].__cause__ or chain[-1].__context__) and earlier not in chain:
        chain.append(earlier)
    return "\n\nThat led to this one.\n".join(map(_traceback_of, reversed(chain)))


def _traceback_of(error: BaseException) -> str:
    lines = ["Traceback (most recent call last):"]
    for frame, number in traceback.walk_tb(error.__traceback__):
        module = getattr(frame.f_globals.get("__spec__"), "name", "?")
        lines.append(f"  {module}, line {number}, in {frame.f_code.co_qualname}")
        lines.append(f"    {linecache.getline(frame.f_code.co_filename, number or 0).strip()}")
    return "\n".join([*lines, type(error).__qualname__])
