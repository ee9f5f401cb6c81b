"""A run's analysis, one view at a time."""

from collections.abc import Callable
from functools import partial

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll

from app.assessment import wording
from app.assessment.result_types import RunAnalysis
from app.record.clinic import Clinic
from app.tui.base.page import Page
from app.tui.widgets.buttons import Buttons
from app.tui.widgets.chart import Chart, Series
from app.tui.widgets.panels import Panel
from app.tui.widgets.text_and_table import Plain

_SHADES = " ░▒▓█"


class AnalysisPage(Page[None]):
    BINDINGS = [
        Binding("right,space", "turn(1)", "Next view", key_display="→", priority=True),
        Binding("left", "turn(-1)", "Previous", key_display="←", priority=True),
        Binding("escape", "back", "Back"),
    ]

    def __init__(self, clinic: Clinic, heading: str, found: RunAnalysis) -> None:
        super().__init__(clinic, f"Analysis · {heading}")
        self._found, self._at = found, 0
        averaged = "A response shows as a gap between the two lines, some 300 ms after the stimulus."
        peak = "A peak at the rate of the stimuli shows that they are sensed."
        moments = "How well one stimulus can be judged from each moment after it."
        self._views: list[tuple[str, str, Callable[[], None]]] = [
            *((f"Average response at {name}", averaged, partial(self._average, name)) for name in found["shown"]),
            ("Where and when (r²)", "The fuller the block, the more the attended stimuli differ.", self._r_squared),
            ("Signal to noise", "How much clearer the response gets as more stimuli are averaged.", self._snr),
            (f"Spectrum at {found['shown'][-1]}", peak, self._spectrum),
            ("Filter patterns", "Which electrodes carry the response.", self._patterns),
            ("Accuracy by time window", moments, self._windows),
            ("Where errors fall", "Whether the wrong choices lie near the right ones.", self._errors),
        ]

    def body(self) -> ComposeResult:
        with Panel(""):
            yield Plain(id="meaning", classes="muted")
            with VerticalScroll(id="words"):
                yield Plain(id="text")
            yield Chart()
        yield Buttons(("→: next view", "turn(1)"), ("←: previous", "turn(-1)"), ("Esc: back", "back"))

    def on_mount(self) -> None:
        self.action_turn(0)

    def action_turn(self, by: int) -> None:
        self._at = (self._at + by) % len(self._views)
        title, meaning, show = self._views[self._at]
        self.query_one(Panel).entitle(title, f"{self._at + 1} of {len(self._views)}")
        self.part("meaning").show(meaning)
        self.part("text").show("")
        self.query_one(Chart).display = False
        show()

    def _plot(self, series: Series, x_label: str, y_label: str) -> None:
        self.query_one(Chart).display = True
        self.query_one(Chart).draw(series, x_label, y_label)

    def _average(self, name: str) -> None:
        found, index = self._found, self._found["channels"].index(name)
        self.part("text").show("; ".join(wording.peak(peak) for peak in found["peaks"] if peak["channel"] == name))
        ms = [1000 * time_s for time_s in found["times_s"]]
        self._plot({"target": (ms, found["target_uv"][index]), "other": (ms, found["other_uv"][index])}, "ms", "µV")

    def _r_squared(self) -> None:
        found = self._found
        top = max(map(max, found["r2"])) or 1.0
        first = next(index for index, time_s in enumerate(found["times_s"]) if time_s >= 0)
        rows = [
            f"{name[:6]:<6}" + "".join(_SHADES[round(4 * value / top)] for value in row[first : first + 68])
            for name, row in zip(found["channels"], found["r2"], strict=True)
        ]
        axis = "ms    " + "".join(f"{ms:<10}" for ms in range(0, 700, 100))
        self.part("text").show(f"█ is r² = {top:.2f}", axis, *rows)

    def _snr(self) -> None:
        curves = {name: (range(1, len(curve) + 1), curve) for name, curve in self._found["snr_db"].items()}
        self._plot(curves, "Epochs averaged", "dB")

    def _spectrum(self) -> None:
        spectrum = self._found["spectrum"]
        curves = {"target": (spectrum["hz"], spectrum["target_uv"]), "other": (spectrum["hz"], spectrum["other_uv"])}
        self._plot(curves, "Hz", "µV")

    def _patterns(self) -> None:
        patterns = self._found["patterns"]
        rows = [
            f"{name[:6]:<6}"
            + "".join(f"{p[index]:+.2f} {'█' * round(20 * abs(p[index])):<24}" for p in patterns.values())
            for index, name in enumerate(self._found["channels"])
        ]
        self.part("text").show(" " * 6 + "".join(f"{name:<30}" for name in patterns), *rows)

    def _windows(self) -> None:
        rows = self._found["windows"]
        ms = [1000 * row["centre_s"] for row in rows]
        self._plot({key: (ms, [row[key] for row in rows]) for key in ("accuracy", "auc")}, "ms", "0.5 is chance")

    def _errors(self) -> None:
        self.part("text").show(wording.error_places(self._found["errors"]))
