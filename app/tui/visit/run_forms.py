"""The ways into a run or a signal check: at once, as the record suggests, or through a form."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from textual.binding import Binding

from app.assessment import wording
from app.assessment.devices.like_with_like import PREDICTING_AIDS
from app.assessment.findings.control_by_visit import ENOUGH_SYMBOLS
from app.assessment.findings.groups_trial import aids_for_trial, is_long_enough, trial_in_words
from app.assessment.whole_record import patient_record
from app.clinical.trial_sentences import trial_sentence
from app.record.clinic import Clinic
from app.record.rigs import saved_rigs
from app.run.defaults import groups_are_on, groups_trial, practice_continued, with_defaults
from app.run.facts import RunFacts, read_facts
from app.run.options import AIDS, LSL, OFFERS, SIMULATOR, RunOptions, kind_of
from app.system import parsing
from app.system.errors import UserError
from app.system.translation import _
from app.tui.base.form import YES_NO, Field, Form, Values, yes_no
from app.tui.base.page import Page
from app.tui.base.save_dialog import typed_path
from app.tui.entry.record_forms import paradigm_field
from app.tui.widgets.choice import Choice
from app.tui.widgets.text_and_table import Plain
from db.terms import Aid, Mode
from paradigms.registry import build_layout, traits_of
from paradigms.symbol_text import as_text

_RECORDING = "file"  # the form's choice for any recording
_SOURCES = {LSL: "Amplifier", SIMULATOR: "Simulator (practice, marked SIMULATED)", _RECORDING: "Replay a recording"}
_SOURCES_OF_FIELDS = {
    "rig": (LSL,),
    "stream": (LSL,),
    "where": (_RECORDING,),
    "speed": (SIMULATOR, _RECORDING),
    "meant": (SIMULATOR,),
}
_TASKS = {"copy": "Copy, mending errors", "plain": "Copy without mending", "free": "Free choice, without aids"}
_AID_HINTS: dict[str, str] = {
    Aid.ADAPTIVE: "Moves on as soon as the choice is clear, which saves time.",
    Aid.PRIOR: "Letters that fit the word so far need less evidence.",
    Aid.COMPLETION: "Whole words and the patient's own phrases can be chosen.",
    Aid.IDLE: "Nothing is typed while the patient is not attending.",
    Aid.GROUPS: "Flashes scattered groups, for speed. Untried with people: off until this patient does as well.",
    Aid.LEARNING: "The computer goes on learning from each symbol that the patient does not delete.",
}
_GROUPS_NAME = f"“{AIDS[Aid.GROUPS]}”"
_REMEMBERED = ("paradigm", "source", "rig", "stream", "where", "speed")


def option_field(name: str, options: RunOptions) -> Field:
    """The field of a form for one option of a run, as `app.run.options` declares it."""
    offer, value = OFFERS[name], getattr(options, name)
    if kind_of(name) is bool:
        return Field(name, _(offer.label), yes_no(value), YES_NO, hint=offer.explanation)
    shown = f"{value:g}" if isinstance(value, float) else str(value or "")
    return Field(name, _(offer.label), shown, check=partial(_option_value, name), hint=offer.explanation)


def _option_value(name: str, typed: str) -> Any:
    """Blank gives the option's default."""
    offer, kind = OFFERS[name], kind_of(name)
    if not typed.strip():
        return getattr(RunOptions, name)
    if kind is bool:
        return typed == "yes"
    if not offer.limits:
        return (offer.read or str.strip)(typed)
    low, high = offer.limits
    if kind is int:
        return parsing.whole(typed, _(offer.label), int(low), int(high))
    return parsing.number(typed, _(offer.label), low, high)


def source_words(options: RunOptions, with_speed: bool = True) -> str:
    if options.live_amplifier:
        return f"Amplifier {options.rig or options.stream}".strip()
    if options.replays:
        return "A replayed recording"
    speed = f", at speed {options.speed:g}. C changes the speed" if with_speed else ""
    return f"Simulator (marked SIMULATED){speed}"


def _sourced(options: RunOptions, values: Values) -> RunOptions:
    """The options on the source that a form's values name."""
    if values["source"] == LSL:
        stream = values.get("stream", "").strip()
        source = f"{LSL}:{stream}" if stream else LSL
        return replace(options, source=source, rig=values.get("rig") or None, unable=(), speed=1.0)
    options = replace(options, rig=None, speed=_option_value("speed", values.get("speed", "")))
    if values["source"] == SIMULATOR:
        return replace(options, source=SIMULATOR)
    if not values["where"].strip():
        raise UserError("No recording is named: give its path under 'Recording'.")
    return replace(options, source=str(typed_path(values["where"])), unable=())


def usual_options(clinic: Clinic, facts: RunFacts, mode: Mode, **given: Any) -> RunOptions:
    """The run that the record suggests, on the source that this visit has been using, so that it is set only once."""
    asked = RunOptions(facts.record["code"], mode, **{name: value for name, value in given.items() if value})
    asked = practice_continued(facts, asked)
    chosen = clinic.remembered.get(asked.code, {})
    if chosen.get("source") in (LSL, SIMULATOR):
        usual = with_defaults(facts, asked)
        asked = _sourced(replace(asked, strength=usual.strength, unable=usual.unable), chosen)
    return with_defaults(facts, asked)


def begin_run(page: Page[Any], options: RunOptions, after: Callable[[str], Any] = lambda run_id: None) -> None:
    from app.tui.visit.console.live_run import start_run

    with page.explained():
        start_run(page, options, after=after)


def check_signal(page: Page[Any], options: RunOptions, then: Callable[[], Any] = lambda: None) -> None:
    from app.tui.visit.signal_check import SignalPage

    page.app.push_screen(SignalPage(page.clinic, options), lambda done: then())


class SourceForm(Form):
    """Shows only the fields that its source needs, and remembers that for each patient until the app is closed."""

    def __init__(
        self, clinic: Clinic, usual: RunOptions, heading: str, before: list[Field], after: list[Field], intro: str = ""
    ) -> None:
        self.code, self._usual = usual.code, usual
        self._last = clinic.remembered.setdefault(usual.code, {})
        rigs = {rig.name: rig.name for rig in saved_rigs(clinic)}
        if self._last.get("rig") not in rigs:
            self._last.pop("rig", None)
        amplifier = Field("rig", "Amplifier", usual.rig or "", rigs)
        if not rigs:
            hint = "Leave it blank if only one is switched on."
            amplifier = Field("stream", "Amplifier's name", usual.stream, hint=hint)
        fields = [
            *before,
            Field("source", "EEG comes from", LSL if usual.live_amplifier else SIMULATOR, _SOURCES),
            amplifier,
            Field("where", "Recording", hint="The path of the file to replay."),
            *after,
        ]
        remembered = {name: value for name, value in self._last.items() if name != "paradigm"}
        fields = [replace(field, value=remembered.get(field.name, field.value)) for field in fields]
        self._names = [field.name for field in fields]
        super().__init__(clinic, f"{usual.code} · {heading}", fields, self.options_from, intro=intro)

    def applies(self, name: str, values: Values) -> bool:
        return name not in _SOURCES_OF_FIELDS or values["source"] in _SOURCES_OF_FIELDS[name]

    def on_mount(self) -> None:
        self.on_choice_changed()

    def on_choice_changed(self) -> None:
        values = self.values
        for name in self._names:
            self.show_field(name, self.applies(name, values))

    def options_from(self, values: Values) -> RunOptions:
        options = _sourced(self._usual, values)
        self._last.clear()
        self._last.update({name: values[name] for name in _REMEMBERED if name in values and self.applies(name, values)})
        return options

    def submitted(self, result: RunOptions) -> None:
        """The form stays open under the run, so that a refused run costs no retyping."""
        begin_run(self, result, lambda run_id: self.action_back())


class SignalForm(SourceForm):
    def __init__(self, clinic: Clinic, code: str) -> None:
        usual = usual_options(clinic, read_facts(clinic, code), Mode.CALIBRATION)
        super().__init__(clinic, usual, "Check the signal", [], [])

    def submitted(self, result: RunOptions) -> None:
        self.dismiss()
        check_signal(self, result)


class RunForm(SourceForm):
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
        self._mode, self._facts = mode, read_facts(clinic, code)
        self._groups_for: tuple[str, str] | None = None  # the paradigm and source that the field was last set for
        if mode != Mode.COMMUNICATION:  # A message has a default of its own, by how the last one was written.
            paradigm = paradigm or clinic.remembered.get(code, {}).get("paradigm")
        usual = usual_options(clinic, self._facts, mode, paradigm=paradigm, repetitions=repetitions, text=text)
        before = [paradigm_field("With", usual.paradigm, hint="← and → change it.")]
        if mode == Mode.COPY:
            before.append(Field("task", "Task", choices=_TASKS))
        if mode == Mode.COMMUNICATION:
            for aid, label in AIDS.items():
                before.append(Field(aid, _(label), yes_no(aid in (usual.aids or ())), YES_NO, hint=_AID_HINTS[aid]))
        self._declared = [name for name, offer in OFFERS.items() if offer.label and mode in offer.modes]
        declared = {name: option_field(name, usual) for name in self._declared}
        if mode == Mode.COMMUNICATION:
            declared["text"] = replace(declared["text"], label="Message meant, if known")
        speed = declared.pop("speed")
        before += declared.values()
        super().__init__(clinic, usual, _(wording.TASKS[mode]), before, [speed], _(wording.PURPOSES[mode]))

    def applies(self, name: str, values: Values) -> bool:
        if name in PREDICTING_AIDS:
            return not traits_of(values["paradigm"]).commands
        return super().applies(name, values)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "try_groups" or self._mode == Mode.COMMUNICATION

    def action_try_groups(self) -> None:
        with self.explained():
            options = self.options_from(self.values)
            self.action_back()
            self.app.push_screen(GroupsTrialForm(self.clinic, options))

    def on_choice_changed(self) -> None:
        """Groups are earned for one paradigm and one kind of EEG, so a change of either sets that field anew."""
        super().on_choice_changed()
        values = self.values
        if self._mode != Mode.COMMUNICATION or self._groups_for == (chosen := (values["paradigm"], values["source"])):
            return
        self._groups_for = chosen
        source = LSL if values["source"] == LSL else SIMULATOR
        options = replace(self._usual, paradigm=values["paradigm"], source=source, unable=())
        on = groups_are_on(self._facts.record, options)
        self.query_one(f"#field-{Aid.GROUPS}", Choice).choose(yes_no(on))
        trial = groups_trial(self._facts.record, options)
        state = "on" if on else "off, as in their last message" if trial and trial.earned else "off"
        self.query_one(".intro", Plain).show(
            f"{_(wording.PURPOSES[self._mode])} {_GROUPS_NAME} starts {state}. {trial_in_words(trial)} F2 tries it."
        )

    def hint_for(self, field: Field) -> str:
        paradigm = self.values["paradigm"]
        if field.name == "repetitions":
            blank = {
                Mode.CALIBRATION: f"the usual {traits_of(paradigm).repetitions}",
                Mode.COMMUNICATION: "as many as are needed",
            }.get(self._mode, "the number that the calibration recommends")
            return f"{field.hint} Left blank, it is {blank}."
        if field.name != "text":
            return field.hint
        if self._mode == Mode.COMMUNICATION or self.values.get("task") == "free":
            return "Optional. The patient does not see it: it only serves to score the run. The simulator writes it."
        from app.run.task_setup import usual_text

        settings, language = self._facts.displays[paradigm], self._facts.record["language"]
        usual = as_text(usual_text(language, self._mode, build_layout(paradigm, settings), settings), paradigm)
        return f"Left blank, the patient is given “{usual}”. {traits_of(paradigm).hint}".strip()

    def options_from(self, values: Values) -> RunOptions:
        return replace(
            super().options_from(values),
            mode=Mode.FREE if values.get("task") == "free" else self._mode,
            paradigm=values["paradigm"],
            correct=values.get("task") != "plain",
            aids=tuple(aid for aid in AIDS if values.get(aid) == "yes"),
            **{name: _option_value(name, values[name]) for name in self._declared if name != "speed"},
        )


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
        super().__init__(clinic, usual, f"Try {_GROUPS_NAME}", before, [option_field("speed", usual)], intro)

    def options_from(self, values: Values) -> RunOptions:
        if self._first:
            return replace(self._first, aids=aids_for_trial(self._first.aids or (), groups=False))
        if not is_long_enough(values["text"], self._usual.paradigm):
            raise UserError(f"That is too little to judge by: give at least {ENOUGH_SYMBOLS} symbols to copy.")
        aids = aids_for_trial(self._usual.aids or (), groups=True)
        return replace(super().options_from(values), text=values["text"].strip(), aids=aids)

    def applies(self, name: str, values: Values) -> bool:
        """Nothing can be changed between the two runs."""
        return not self._first and super().applies(name, values)

    def action_advance(self) -> None:
        (self.action_submit if self._first else super().action_advance)()

    def submitted(self, result: RunOptions) -> None:
        begin_run(self, result, lambda run: self._conclude(result, run) if self._first else self._go_on(result))

    def hint_for(self, field: Field) -> str:
        return "" if self._first else field.hint

    def _go_on(self, first: RunOptions) -> None:
        self._first = first
        self.on_choice_changed()
        self.part("hint").show("")
        self.query_one(".intro", Plain).show(f"Now the same words without the aid: “{first.text}”. Enter starts.")

    def _conclude(self, options: RunOptions, run_id: str) -> None:
        trial = groups_trial(patient_record(self.clinic, self.code), options)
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
    page.confirm(f"{text}\n\nCalibrate now?", calibrate)
