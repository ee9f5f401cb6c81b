"""How a paradigm is shown to one patient."""

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from paradigms.layout import Layout

Rows = tuple[tuple[str, ...], ...]


def _latin() -> Rows:
    lines = (Path(__file__).parent / "grids" / "latin.txt").read_text(encoding="utf-8").splitlines()
    return tuple(tuple(line.split()) for line in lines[1:])


@dataclass(frozen=True)
class DisplaySettings:
    soa_s: float | None = None  # None takes the paradigm's own
    iti_s: float = 2.5
    rows: Rows = field(default_factory=_latin)

    def applied_to(self, layout: Layout) -> Layout:
        return replace(layout, soa_s=self.soa_s or layout.soa_s)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return cls(**{**stored, "rows": tuple(map(tuple, stored["rows"]))})
