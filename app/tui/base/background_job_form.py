"""A form whose work is slow."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from app.record.clinic import Clinic
from app.system.progress import Progress
from app.tui.base.form import Field, Form, Values


class JobForm(Form):
    """Stays open until the work has succeeded, so that a failure loses nothing that was entered."""

    def __init__(
        self,
        clinic: Clinic,
        heading: str,
        fields: Sequence[Field],
        doing: str,
        work: Callable[[Values, Progress], Any],
        then: Callable[[Any], Any],
        intro: str = "",
    ) -> None:
        super().__init__(clinic, heading, fields, lambda values: values, then, intro)
        self._doing, self._work = doing, work

    def submitted(self, result: Values) -> None:
        self.run_job(self._doing, partial(self._work, result), super().submitted)
