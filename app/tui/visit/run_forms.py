"""The ways into a run or a signal check: at once, as the record suggests, or through a form."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from textual.binding import Binding

from app.assessment import wording
from app.assessment.findings.control_by_visit import ENOUGH_SYMBOLS
from app.assessment.findings.groups_trial import GROUPS, aids_for_trial, is_long_enough, trial_in_words
from app.assessment.whole_record import patient_record
from app.clinical.trial_sentences import trial_sentence
from app.record.clinic import Clinic
from app.record.display_settings import settings_of
from app.record.rigs import saved_rigs
from app.record.row_types import PatientRecord
from app.run.defaults import groups_trial, usual_request, with_groups_if_earned
from app.run.options import AIDS, MAX_REPETITIONS, MAX_SPEED, RunOptions
from app.system import parsing
from app.system.errors import UserError
from app.tui.base.form import YES_NO, Field, Form, Values, yes_no
from app.tui.base.page import Page
from app.tui.base.save_dialog import typed_path
from app.tui.widgets.choice import Choice
from app.tui.widgets.dialogs import Question
from app.tui.widgets.text_and_table import Plain
from db.terms import Mode
from paradigms.registry import PARADIGMS, build_layout, traits_of
from paradigms.symbol_text import as_text

_SOURCES = {"lsl": "Amplifier", "simulator": "Simulator (practice, marked SIMULATED)", "file": "Replay a recording"}
_TASKS = {"copy": "Copy, mending errors", "plain": "Copy without mending", "free": "Free choice, without aids"}
_AID_HINTS = {
    "adaptive": "Moves on as soon as the choice is clear, which saves time.",
    "prior": "Letters that fit the word so far need less evidence.",
    "completion": "Whole words and the patient's own phrases can be chosen.",
    "idle": "Nothing is typed while the patient is not attending.",
    "groups": "Flashes scattered groups, for speed. Untried with people: off until this patient does as well.",
    "learning": "The computer goes on learning from each symbol that the patient does not delete.",
}
_GROUPS_NAME = f"“{AIDS[GROUPS]}”"
_REMEMBERED = ("paradigm", "source", "rig", "stream", "where", "speed")


def _repetitions(text: str) -> int | None:
    return parsing.whole(text, "Repetitions", 1, MAX_REPETITIONS)


def checked_speed(text: str) -> float:
    return parsing.number(text, "Speed", 1, MAX_SPEED, 1.0)


SPEED_FIELD = Field("speed", "Speed", "1", check=checked_speed, hint="1 is real time, and 4 is four times as fast.")


def source_words(request: RunOptions, with_speed: bool = True) -> str:
    if request.live_amplifier:
        return f"Amplifier {request.rig or request.stream}".strip()
    if request.source != "simulator":
        return "A replayed recording"
    speed = f", at speed {request.speed:g}. C changes the speed" if with_speed else ""
    return f"Simulator (marked SIMULATED){speed}"


def _sourced(request: RunOptions, values: Values) -> RunOptions:
    speed = 1.0 if values["source"] == "lsl" else checked_speed(values.get("speed", ""))
    if values["source"] == "simulator":
        return replace(request, source="simulator", rig=None, speed=speed)
    request = replace(request, rig=None, unable=(), speed=speed)
    if values["source"] == "file":
        if not values["where"].strip():
            raise UserError("No recording is named: give its path under 'Recording'.")
        return replace(request, source=str(typed_path(values["where"])))
    stream = values.get("stream", "").strip()
    return replace(request, source=f"lsl:{stream}" if stream else "lsl", rig=values.get("rig") or None)


def request_for_step(clinic: Clinic, record: PatientRecord, mode: Mode, paradigm: str | None = None) -> RunOptions:
    """The usual run, on the source last chosen in a form, so that a visit sets it once."""
    request = usual_request(clinic, record, mode, paradigm)
    last = clinic.remembered.get(record["code"], {})
    if last.get("source") not in ("lsl", "simulator"):
        return request
    return with_groups_if_earned(record, _sourced(request, last))


def begin_run(page: Page[Any], request: RunOptions) -> None:
    from app.tui.visit.console.live_run import start_run

    with page.explained():
        start_run(page, request)


def check_signal(page: Page[Any], request: RunOptions, then: Callable[[], Any] = lambda: None) -> None:
    from app.tui.visit.signal_check import SignalPage

    page.app.push_screen(SignalPage(page.clinic, request), lambda _: then())


class SourceForm(Form):
    """Shows only the fields that its source needs, and remembers that for each patient until the app is closed."""

    def __init__(
        self,
        clinic: Clinic,
        code: str,
        heading: str,
        before: list[Field],
        after: list[Field],
        usual: RunOptions | None = None,
        intro: str = "",
    ) -> None:
        self.code = code
        self._last = clinic.remembered.setdefault(code, {})
        self._usual = usual = usual or usual_request(clinic, patient_record(clinic, code), Mode.QUESTION)
        rigs = {rig.name: rig.name for rig in saved_rigs(clinic)}
        if self._last.get("rig") not in rigs:
            self._last.pop("rig", None)
        fields = [
            *before,
            Field("source", "EEG comes from", "lsl" if usual.live_amplifier else "simulator", _SOURCES),
            Field("rig", "Amplifier", usual.rig or "", rigs)
            if rigs
            else Field("stream", "Amplifier's name", usual.stream, hint="Leave it blank if only one is switched on."),
            Field("where", "Recording", hint="The path of the file to replay."),
            *after,
        ]
        fields = [
            f if f.name == "paradigm" and f.value else replace(f, value=self._last.get(f.name, f.value)) for f in fields
        ]
        self._names = [field.name for field in fields]
        super().__init__(clinic, f"{code} · {heading}", fields, self.request, intro=intro)

    def applies(self, name: str, values: Values) -> bool:
        sources = {
            "rig": ("lsl",),
            "stream": ("lsl",),
            "where": ("file",),
            "speed": ("simulator", "file"),
            "meant": ("simulator",),
        }
        return name not in sources or values["source"] in sources[name]

    def on_mount(self) -> None:
        self.on_choice_changed()

    def on_choice_changed(self) -> None:
        values = self.values
        for name in self._names:
            self.show_field(name, self.applies(name, values))

    def request(self, values: Values) -> RunOptions:
        request = _sourced(self._usual, values)
        self._last.clear()
        self._last.update({name: values[name] for name in _REMEMBERED if name in values and self.applies(name, values)})
        return request


class SignalForm(SourceForm):
    def __init__(self, clinic: Clinic, code: str) -> None:
        usual = usual_request(clinic, patient_record(clinic, code), Mode.CALIBRATION)
        super().__init__(clinic, code, "Check the signal", [], [], usual)

    def submitted(self, result: RunOptions) -> None:
        self.dismiss()
        check_signal(self, result)


class RunForm(SourceForm):
    """Stays open under the run until that has started, so that a refused run costs no retyping."""

    BINDINGS = [Binding("f2", "try_groups", "Try groups")]

    def __init__(
        self,
        clinic: Clinic,
        code: str,
        mode: Mode,
        paradigm: str | None = None,
        repetitions: int | None = None,
        text: str = "",
    ) -> None:
        self._mode = mode
        self._record = patient_record(clinic, code)
        self._groups_for: tuple[str, str] | None = None  # the paradigm and source that the field was last set for
        usual = usual_request(clinic, self._record, mode, paradigm)
        calibrating, talking = mode == Mode.CALIBRATION, mode == Mode.COMMUNICATION
        ways = {name: wording.plain(name) for name in PARADIGMS}
        aids = [Field(a, label, yes_no(a in usual.aids), YES_NO, hint=_AID_HINTS[a]) for a, label in AIDS.items()]
        early = Field("early", "End early if enough", choices=YES_NO, hint="Stops once more symbols no longer help.")
        before = [
            Field("paradigm", "With", usual.paradigm if talking else paradigm or "", ways, hint="← and → change it."),
        ]
        if mode == Mode.COPY:
            before.append(Field("task", "Task", choices=_TASKS))
        if talking:
            before += aids
        if calibrating:
            before.append(early)
        before += [
            Field("text", "Message meant, if known" if talking else "Text", text),
            Field("repetitions", "Repetitions", str(repetitions or usual.repetitions or ""), check=_repetitions),
        ]
        super().__init__(clinic, code, wording.TASKS[mode], before, [SPEED_FIELD], usual, wording.PURPOSES[mode])

    def applies(self, name: str, values: Values) -> bool:
        if name in ("prior", "completion"):
            return not traits_of(values["paradigm"]).commands
        return super().applies(name, values)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "try_groups" or self._mode == Mode.COMMUNICATION

    def action_try_groups(self) -> None:
        with self.explained():
            request = self.request(self.values)
            self.action_back()
            self.app.push_screen(GroupsTrialForm(self.clinic, request))

    def on_choice_changed(self) -> None:
        """Groups are earned for one paradigm and one kind of EEG, so a change of either sets that field anew."""
        super().on_choice_changed()
        values = self.values
        if self._mode != Mode.COMMUNICATION or self._groups_for == (chosen := (values["paradigm"], values["source"])):
            return
        self._groups_for = chosen
        request = replace(self._usual, paradigm=values["paradigm"], source=values["source"], unable=())
        on = GROUPS in with_groups_if_earned(self._record, request).aids
        self.query_one(f"#field-{GROUPS}", Choice).choose(yes_no(on))
        trial = groups_trial(self._record, request)
        state = "on" if on else "off, as in their last message" if trial and trial.earned else "off"
        self.query_one(".intro", Plain).show(
            f"{wording.PURPOSES[self._mode]} {_GROUPS_NAME} starts {state}. {trial_in_words(trial)} F2 tries it."
        )

    def hint_for(self, field: Field) -> str:
        paradigm = self.values["paradigm"]
        if field.name == "repetitions":
            blank = {
                "calibration": f"the usual {traits_of(paradigm).repetitions}",
                "communication": "as many as are needed",
            }.get(self._mode, "the number that the calibration recommends")
            return f"Rounds for each symbol: more is surer, but slower. Left blank, it is {blank}."
        if field.name != "text":
            return field.hint
        if self._mode == Mode.COMMUNICATION or self.values.get("task") == "free":
            return "Optional. The patient does not see it: it only serves to score the run. The simulator writes it."
        from app.run.task_setup import usual_text

        patient = self.clinic.patient(self.code)
        settings = settings_of(self.clinic, patient, paradigm)
        usual = as_text(usual_text(patient, self._mode, build_layout(paradigm, settings), settings), paradigm)
        return f"Left blank, the patient is given “{usual}”. {traits_of(paradigm).hint}".strip()

    def request(self, values: Values) -> RunOptions:
        return replace(
            super().request(values),
            mode=Mode.FREE if values.get("task") == "free" else self._mode,
            paradigm=values["paradigm"],
            text=values["text"].strip() or None,
            repetitions=_repetitions(values["repetitions"]),
            correct=values.get("task") != "plain",
            aids=tuple(aid for aid in AIDS if values.get(aid) == "yes"),
            early_stop=values.get("early") == "yes",
        )

    def submitted(self, result: RunOptions) -> None:
        from app.tui.visit.console.live_run import start_run

        start_run(self, result, after=lambda _: self.action_back())


class GroupsTrialForm(SourceForm):
    """The patient copies a few words with the aid `groups`, and then without. The form stays open under both runs.

    Groups come first, so that practice and whatever the app learns count against them.
    """

    def __init__(self, clinic: Clinic, usual: RunOptions) -> None:
        self._first: RunOptions | None = None  # once it has been run
        commands = traits_of(usual.paradigm).commands
        text = "" if commands else trial_sentence(clinic.patient(usual.code).language)
        hint = f"At least {ENOUGH_SYMBOLS} symbols. Read them to the patient, who chooses SAY at the end."
        intro = (
            f"{wording.plain(usual.paradigm)}. The patient copies the same words twice: first with this aid, which "
            "flashes scattered groups, and then without. The app turns it on only if they are at least as accurate "
            "and as fast with it."
        )
        before = [Field("text", "Words to copy", text, hint=hint)]
        super().__init__(clinic, usual.code, f"Try {_GROUPS_NAME}", before, [SPEED_FIELD], usual, intro)

    def request(self, values: Values) -> RunOptions:
        if self._first:
            return replace(self._first, aids=aids_for_trial(self._first.aids, groups=False))
        if not is_long_enough(values["text"], self._usual.paradigm):
            raise UserError(f"That is too little to judge by: give at least {ENOUGH_SYMBOLS} symbols to copy.")
        aids = aids_for_trial(self._usual.aids, groups=True)
        return replace(super().request(values), text=values["text"].strip(), aids=aids)

    def applies(self, name: str, values: Values) -> bool:
        """Nothing can be changed between the two runs."""
        return not self._first and super().applies(name, values)

    def action_advance(self) -> None:
        (self.action_submit if self._first else super().action_advance)()

    def submitted(self, result: RunOptions) -> None:
        from app.tui.visit.console.live_run import start_run

        start_run(self, result, after=lambda run: self._conclude(result, run) if self._first else self._go_on(result))

    def hint_for(self, field: Field) -> str:
        return "" if self._first else field.hint

    def _go_on(self, first: RunOptions) -> None:
        self._first = first
        self.on_choice_changed()
        self.part("hint").show("")
        self.query_one(".intro", Plain).show(f"Now the same words without the aid: “{first.text}”. Enter starts.")

    def _conclude(self, request: RunOptions, run_id: str) -> None:
        trial = groups_trial(patient_record(self.clinic, self.code), request)
        self.action_back()
        if trial and run_id in trial.runs:
            self.tell(f"{_GROUPS_NAME} is {'on from now on' if trial.earned else 'off'}. {trial_in_words(trial)}")
        else:
            self.tell("One of the two runs was cut short, so nothing has changed. Try both again.")


def offer_calibration(page: Page[Any], code: str, paradigm: str | None = None) -> None:
    def calibrate() -> None:
        page.app.push_screen(RunForm(page.clinic, code, Mode.CALIBRATION, paradigm))

    way = f" for {wording.plain(paradigm)}" if paradigm else ""
    text = f"{code} has no calibration{way} on this EEG source yet: the computer must first learn their response."
    page.app.push_screen(Question(f"{text}\n\nCalibrate now?", calibrate))
