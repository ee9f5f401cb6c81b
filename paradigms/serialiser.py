"""Turns dataclasses into JSON values and back. It lies here because `paradigms` needs it and may not import `app`."""

from dataclasses import asdict
from functools import cache
from typing import TYPE_CHECKING, Any, Self

if TYPE_CHECKING:
    from pydantic import TypeAdapter


class Serialisable:
    """A dataclass that is stored as a JSON object, with a key for each field."""

    def to_json(self: Any) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: object) -> Self:
        """A field that is not stored takes its default, and a key that is no field is passed over."""
        kind: type = cls
        made: Self = _adapter(kind).validate_python(stored)
        return made


@cache
def _adapter(kind: type) -> "TypeAdapter[Any]":
    from pydantic import TypeAdapter  # This takes 0.2 s, which neither the first screen nor a live run can spare.

    return TypeAdapter(kind)
