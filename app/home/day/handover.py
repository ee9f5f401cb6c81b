"""What passes between the keeper and a day's process, so that either can start the other."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Opening:
    """All that opens a day. `given` are the options that the command line gave for its runs."""

    folder: Path
    patient_id: str
    given: Mapping[str, Any]
    passphrase: str | None = field(repr=False)


@dataclass(frozen=True)
class SignOfLife:
    pid: int = 0
    alarm_due_s: float = math.inf  # by `time.monotonic`
    carried: bytes = b""  # for the next day's process, which alone can read it
