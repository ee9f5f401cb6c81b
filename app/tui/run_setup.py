"""The form before a run."""

from app import parsing
from app.errors import UserError
from app.session.clinic import Clinic
from app.session.request import MAX_REPETITIONS, MAX_SPEED, RunRequest
from app.tui.form import Field, Form, Values
from app.tui.saving import typed_path
from paradigms.registry import PARADIGMS

_SOURCES = {"lsl": "amplifier (LSL)", "simulator": "simulator", "file": "replay a recording"}
_TASKS = {"copy": "copy a sentence, mending errors", "plain": "copy without mending", "free": "free spelling"}


def _repetitions(text: str) -> int | None:
    return parsing.whole(text, "Repetitions", 1, MAX_REPETITIONS)


def _speed(text: str) -> float:
    return parsing.number(text, "Speed", 1, MAX_SPEED, 1.0)


class RunSetup(Form):
    """Stays open under the run until it has started, so that a refused run costs no retyping."""

    def __init__(self, clinic: Clinic, code: str, mode: str) -> None:
        self._code, self._mode = code, mode
        calibrating = mode == "calibration"
        source = "simulator" if clinic.patient(code).fictional else "lsl"
        usual = "INTERFACE" if calibrating else "THE QUICK BROWN FOX"
        fields = [
            Field("paradigm", "Paradigm", choices={name: p.title for name, p in PARADIGMS.items()}),
            Field("source", "EEG source", source, _SOURCES),
            *([] if calibrating else [Field("task", "Task", choices=_TASKS)]),
            Field("text", "Text", hint=f"Blank for {usual}. Arrows are named: N,NE,E,STOP,YES,NO."),
            Field(
                "repetitions",
                "Repetitions",
                check=_repetitions,
                hint="Blank for 10." if calibrating else "Blank for the count that the calibration recommends.",
            ),
            Field("where", "Stream name or file", hint="The recording to replay, or the stream if there are several."),
            Field("speed", "Speed", "1", check=_speed, hint="Above 1 hurries the simulator or a replay."),
        ]
        super().__init__(clinic, f"{code} · {'Calibrate' if calibrating else 'Spell'}", fields, self._request)

    def _request(self, values: Values) -> RunRequest:
        source, where = values["source"], values["where"].strip()
        if source == "file" and not where:
            raise UserError("No recording is named: give its path under 'Stream name or file'.")
        if source != "simulator" and where:
            source = f"lsl:{where}" if source == "lsl" else str(typed_path(where))
        return RunRequest(
            self._code,
            "free" if values.get("task") == "free" else self._mode,
            values["paradigm"],
            source,
            values["text"].strip() or None,
            _repetitions(values["repetitions"]),
            correct=values.get("task") != "plain",
            speed=_speed(values["speed"]),
        )

    def submitted(self, result: RunRequest) -> None:
        from app.tui.live import LiveRun

        self.app.push_screen(LiveRun(self.clinic, result, after=lambda _: self.action_back()))
