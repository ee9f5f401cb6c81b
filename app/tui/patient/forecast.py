"""How fast each way of writing should be for this patient, beside their usual device."""

from functools import partial
from typing import TYPE_CHECKING, Any

from textual.app import ComposeResult
from textual.binding import Binding

from app.assessment import wording
from app.assessment.findings import paradigm_suitability
from app.record.clinic import Clinic
from app.record.row_types import PatientRecord
from app.system.progress import Progress
from app.tui.base.page import Page
from app.tui.patient.bar_charts import SpeedBars
from app.tui.patient.overview_content import SpeedBar
from app.tui.widgets.buttons import Buttons
from app.tui.widgets.panels import Panel
from app.tui.widgets.text_and_table import Plain

if TYPE_CHECKING:
    from app.assessment.speed_forecast import Forecast


def offer_forecast(page: Page[Any], record: PatientRecord) -> None:
    def start(paradigm: str) -> None:
        def work(progress: Progress) -> tuple["Forecast", str]:
            from app.assessment.speed_forecast import forecast_heading, forecast_patient

            found = forecast_patient(page.clinic, record["code"], paradigm, progress=progress)
            return found, forecast_heading(found)

        def show(made: tuple["Forecast", str]) -> None:
            page.app.push_screen(_ForecastPage(page.clinic, record["code"], *made))

        page.run_job("Simulating this patient writing everyday sentences…", work, show)

    calibrated = dict.fromkeys(model["paradigm"] for model in record["models"])
    spellers = list(filter(paradigm_suitability.is_speller, calibrated))
    if not spellers:
        page.tell("A forecast needs a calibration with letters: press C to calibrate.")
    elif len(spellers) == 1:
        start(spellers[0])
    else:
        page.offer("Forecast for", {wording.plain(name): partial(start, name) for name in spellers})


class _ForecastPage(Page[None]):
    BINDINGS = [Binding("escape,enter", "back", "Back")]

    def __init__(self, clinic: Clinic, code: str, found: "Forecast", basis: str) -> None:
        super().__init__(clinic, f"{code} · Forecast for {wording.plain(found['paradigm'])} · SIMULATED")
        self._found, self._basis = found, basis

    def body(self) -> ComposeResult:
        lacking = "There is no usual device to compare with: go back, and press N to time one."
        title = "Correct characters a minute, SIMULATED, with their range"
        yield Panel(title, SpeedBars(), Plain("" if self._found["devices"] else lacking), classes="fitted")
        yield Panel("How to read it", Plain(self._basis), classes="fitted")
        yield Buttons(("Enter: Back", "back"))

    def on_mount(self) -> None:
        found = self._found
        simulated = [SpeedBar(w["title"], w["per_minute"], "{:.1f}–{:.1f}".format(*w["range"])) for w in found["ways"]]
        timed = [SpeedBar(f"Usual: {d['kind']}", d["per_minute"], f"timed {d['date']}", True) for d in found["devices"]]
        self.query_one(SpeedBars).show([*simulated, *timed])
