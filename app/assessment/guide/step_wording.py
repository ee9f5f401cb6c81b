"""A step of a visit in words: its names, why it is taken, and what to say to the patient."""

from collections.abc import Callable, Sequence

from app.assessment import wording
from app.assessment.findings.calibration_comparison import Calibration, clear_winner
from app.assessment.findings.paradigm_suitability import Obstacle, Output, flashes, needs_gaze, output_of
from app.assessment.guide import visit_guide
from app.assessment.guide.race import SENTENCES_IN_A_RACE
from app.assessment.guide.visit_steps import MODES, Action, Cause, Step
from app.decoding.calibration_verdict import verdict_in_words
from app.record.row_types import PatientRecord, known
from app.system.translation import N_, _
from db.terms import Reason
from paradigms.registry import traits_of
from paradigms.settings import PLAIN

_TASKS = {
    **{action: wording.TASKS[mode] for action, mode in MODES.items()},
    Action.DETAILS: N_("Safety and consent"),
    Action.SIGNAL: N_("Check the signal"),
    Action.AIDED: N_("A sentence with the aids"),
    Action.SKIP: N_("Skip"),
    Action.RACE: N_("Race"),
    Action.RACE_DEVICE: N_("Race · Usual device"),
    Action.QUESTIONNAIRES: N_("Questionnaires"),
    Action.NOTES: N_("Your notes"),
    Action.REPORT: N_("The report"),
    Action.FINISH: N_("Finish the visit"),
}
_COPYING_TASKS = {Output.COMMANDS: N_("Copy commands"), Output.YES_NO: N_("Copy answers")}
_TITLES = {
    Action.DETAILS: N_("Consent and safety"),
    Action.SIGNAL: N_("Check the signal"),
    Action.CALIBRATION: N_("Calibrate {name}"),
    Action.CHECK: N_("Check the {name} model"),
    Action.COPY: N_("Spell with {name}"),
    Action.AIDED: N_("Try the aids with {name}"),
    Action.SKIP: N_("Skip {name}"),
    Action.RACE: N_("Race with {name}"),
    Action.RACE_DEVICE: N_("Race with the usual device"),
    Action.WRITE: N_("Write a message with {name}"),
    Action.ASK: N_("Ask questions with {name}"),
    Action.FINISH: N_("Finish the visit"),
}

# A step's first sentence, where its cause has none of its own. Some also depend on what the paradigm selects.
_WHY = {
    (Action.DETAILS, Cause.DONE): N_("Consent and the seizure history are on record."),
    (Action.DETAILS, Cause.CONSENT_REFUSED): N_(
        "The record says that the patient has not consented. Start no run unless they do, and record it."
    ),
    (Action.SIGNAL, Cause.DONE): N_("The signal was checked."),
    (Action.SIGNAL, Cause.ROUTINE): N_("Check the signal on every electrode."),
    (Action.CALIBRATION, Cause.ROUTINE): N_("Calibrate {plain}."),
    (Action.CHECK, Cause.ROUTINE): N_("Check the earlier {name} model with a short run, instead of calibrating."),
    (Action.COPY, Cause.ROUTINE): N_("Copy a sentence in {name} with {repetitions}."),
    (Action.AIDED, Cause.ROUTINE): N_(
        "The response is too weak to copy letter by letter. Try a known sentence in {name} with the aids, which wait "
        "until they are sure. Expect two to four characters a minute, and some turns in which nothing is typed."
    ),
    (Action.SKIP, Cause.ROUTINE): N_("Skip the rest of {name}: the calibration stayed under 80% ({verdict})."),
    (Action.RACE, Cause.ROUTINE): N_("Sentence {number} of {total} with {way} and its word prediction."),
    (Action.RACE_DEVICE, Cause.ROUTINE): N_(
        "Sentence {number} of {total} with their usual device and its word prediction."
    ),
    (Action.WRITE, Cause.ROUTINE): N_("Offer to let them write a message of their own with {name}."),
    (Action.ASK, Cause.ROUTINE): N_(
        "Offer to ask questions with {name}. Its answers alone are no ground for care decisions."
    ),
    (Action.QUESTIONNAIRES, Cause.ROUTINE): N_("Ask how it was for them, while it is fresh."),
    (Action.NOTES, Cause.ROUTINE): N_("Write down what the figures do not show: alertness, position, comfort."),
    (Action.REPORT, Cause.ROUTINE): N_("Save a PDF for the file. Everything so far is already in the record."),
    (Action.FINISH, Cause.ROUTINE): N_("The runs are done. Offer the questionnaires, and add your notes."),
    (Action.FINISH, Cause.CONSENT_REFUSED): N_("Without consent there are no runs."),
}
_WHY_WITHOUT_LETTERS = {
    (Action.COPY, Cause.ROUTINE, Output.COMMANDS): N_("Copy commands in {name} with {repetitions}."),
    (Action.COPY, Cause.ROUTINE, Output.YES_NO): N_("Copy given answers in {name} with {repetitions}."),
    (Action.COPY, Cause.IF_RESPONSE_IS_GOOD, Output.COMMANDS): N_("Copy commands in {name}, if the response is good."),
    (Action.COPY, Cause.IF_RESPONSE_IS_GOOD, Output.YES_NO): N_(
        "Copy given answers in {name}, if the response is good."
    ),
    (Action.WRITE, Cause.ROUTINE, Output.COMMANDS): N_("Offer to let them give commands of their own with {name}."),
}
_SENSES = {"vision": N_("vision"), "eye_movement": N_("eye movement"), "hearing": N_("hearing")}

_SAY = {
    Action.DETAILS: N_(
        "We would like to find out whether you can answer or write with your brain's signals. May we try? "
        "Have you ever had a seizure, or felt ill from flashing lights?"
    ),
    Action.SIGNAL: N_("The cap only listens, and does not hurt. The gel is cold. Rest while I check each contact."),
    Action.CALIBRATION: N_("The computer will now learn how your brain responds."),
    Action.CHECK: N_("This short run shows whether the computer still knows your response."),
    Action.COPY: N_("Now the computer will try to tell which you chose. Its mistakes are not yours."),
    Action.AIDED: N_(
        "Please write: {text}. It will be slow. If nothing is typed, stay with the same letter. If your word is "
        "offered, choose it. Choose SAY at the end."
    ),
    Action.SKIP: N_("That way did not suit you today, which is no fault of yours."),
    Action.RACE: N_("Please write this as you normally would: {text}. Choose SAY at the end."),
    Action.RACE_DEVICE: N_("Please write this as you normally would: {text}."),
    Action.WRITE: N_("Now write whatever you like. There is no hurry, and you can stop at any time."),
    Action.ASK: N_("I will ask you some questions. For each, listen for your answer, and silently count it."),
    Action.QUESTIONNAIRES: N_("That is all for now. Thank you. How tiring was it?"),
    Action.FINISH: N_("That is all for now. Thank you. How tiring was it?"),
}


def _output(step: Step) -> Output:
    return output_of(step.paradigm) if step.paradigm else Output.LETTERS


def task(step: Step) -> str:
    """What is done, without the paradigm: "Copy a sentence"."""
    if step.action == Action.COPY and _output(step) != Output.LETTERS:
        return _(_COPYING_TASKS[_output(step)])
    return _(_TASKS[step.action])


def heading(step: Step, between: str = " · ") -> str:
    """What the screens call the step: its task, and then what it is done with."""
    if step.action == Action.RACE_DEVICE:
        return between.join([_("Race"), _("Usual device")])
    return between.join([task(step), wording.plain(step.paradigm)]) if step.paradigm else task(step)


def title(step: Step) -> str:
    """What `visit plan` calls the step."""
    is_test = step.action == Action.COPY and _output(step) != Output.LETTERS
    words = _("Test with {name}") if is_test else _(_TITLES[step.action])
    return words.format(name=wording.title(step.paradigm or ""))


def as_json(step: Step) -> dict[str, object]:
    return {
        "action": step.action,
        "why": why(step, wording.title),
        "paradigm": step.paradigm,
        "repetitions": step.repetitions,
        "minutes": step.minutes,
        "say": say(step),
        "text": step.text,
        "flash": step.flash,
    }


def total_time(record: PatientRecord) -> str:
    """How long today's visit is planned to take, beside the time that the patient has."""
    planned, allowed = visit_guide.minutes_planned(record), visit_guide.minutes_allowed(record)
    if not allowed:
        return _("About {planned} min in all.").format(planned=planned)
    if planned > allowed:
        return _("About {planned} min in all, which is over their {allowed}.").format(planned=planned, allowed=allowed)
    return _("About {planned} of their {allowed} min.").format(planned=planned, allowed=allowed)


def why(step: Step, name_of: Callable[[str], str] = wording.plain) -> str:
    """What to do and why, for the therapist. `name_of` names the paradigm."""
    paradigm = step.paradigm or ""
    fallback_merit = traits_of(paradigm).fallback
    obstacles = wording.listed([wording.obstacle(found) for found in step.against])
    told = [_instruction(step, name_of, obstacles)]
    if step.risks_seizure:
        told.append(_("It flashes, and they have a seizure history: go ahead only if that is still agreed."))
    if step.turn:
        told.append(_(step.turn.value).format(obstacles=obstacles, merit=fallback_merit))
    if step.cause == Cause.NO_VERDICT:
        told.append(known(step.model)["next_step"])
    if step.cause == Cause.TRY_VARIANT:
        told.append(fallback_merit)
    if step.is_of_race and step.cause != Cause.DONE:
        told.append(_("Both write the same sentences, so that their speeds can be compared."))
    if senses := [_(words) for field, words in _SENSES.items() if field in step.unasked]:
        also = _("Record their {senses} too, so that the visit skips what they cannot use.")
        told.append(also.format(senses=wording.listed(senses)))
    if Obstacle.SEIZURES in step.against:
        told.append(_("Try a screen only once the patient and their doctor have agreed to it."))
    if comparison := _comparison(step.compared):
        told.insert(0 if step.cause == Cause.VARIANT_WON else len(told), comparison)
    return " ".join(told).strip()


def _instruction(step: Step, name_of: Callable[[str], str], obstacles: str) -> str:
    """The step's main sentence."""
    verdict = verdict_in_words(step.model["verdict"]) if step.model else ""
    if step.cause == Cause.DONE and step.run:
        heading = wording.heading(step.run, name_of)
        result = verdict or (wording.accuracy(step.run) if step.run["accuracy"] is not None else "")
        return f"{heading}: {result}." if result else f"{heading}."
    if step.timing:
        return _("With the {kind}: {speed}.").format(kind=step.timing["kind"], speed=wording.timed_speed(step.timing))
    if step.unasked:
        if "seizures" not in step.unasked:
            return _("Before any run, ask about their consent, and record the answer.")
        if "consent" not in step.unasked:
            return _("Before any run, ask about any seizures or photosensitivity, and record the answer.")
        return _("Before any run, ask about their consent and any seizures or photosensitivity, and record the answer.")
    if step.cause == Cause.NEEDS_REST:
        if known(step.run)["reason"] == Reason.PAIN:
            return _("The last run ended for pain: rest, or end the visit here.")
        return _("The last run ended for fatigue: rest, or end the visit here.")
    for_letters = step.cause.value if isinstance(step.cause.value, str) else _WHY[step.action, step.cause]
    words = _WHY_WITHOUT_LETTERS.get((step.action, step.cause, _output(step)), for_letters)
    return _(words).format(
        name=name_of(step.paradigm or ""),
        plain=wording.plain(step.paradigm or ""),
        way=wording.way(step.paradigm or ""),
        count=step.repetitions,
        repetitions=wording.repetitions(step.repetitions or 0),
        accuracy=wording.percent(step.run["accuracy"] if step.run else None),
        verdict=verdict,
        number=step.number,
        total=SENTENCES_IN_A_RACE,
        obstacles=obstacles,
    )


def _comparison(tried: Sequence[Calibration]) -> str:
    """How the displays compare, each by its latest calibration. It is blank until two have been tried."""
    latest = list({each.display: each for each in tried}.values())
    if len(latest) < 2:
        return ""
    rates = ", ".join(f"{_display(each)} {each.rate.bits_per_minute():.0f}" for each in latest)
    if winner := clear_winner(latest):
        found = _("{display} did better, by more than chance.").format(display=_display(winner))
    elif all(latest[0].rate.beats(other.rate) for other in latest[1:]):
        found = _("{display} did best.").format(display=_display(latest[0]))
    else:
        found = _("That is no difference: it is within chance.")
    return " ".join([_("Bits a minute while flashing: {rates}.").format(rates=rates), wording.capitalised(found)])


def _display(tried: Calibration) -> str:
    groups = wording.way(tried.paradigm) if traits_of(tried.paradigm).variant_of else _("rows and columns")
    return groups if tried.flash == PLAIN else _("{groups} with faces").format(groups=groups)


def say(step: Step) -> str:
    """What to tell the patient, if anything."""
    if step.cause == Cause.DONE or step.action not in _SAY:
        return ""
    said = _(_SAY[step.action]).format(text=step.text or "…")
    if step.paradigm and step.action in (Action.CALIBRATION, Action.CHECK, Action.COPY):
        return f"{said} {_how_to_attend(step.paradigm)}"
    return said


def _how_to_attend(paradigm: str) -> str:
    if needs_gaze(paradigm):
        return _("Look at the symbol that is asked for, and silently count each time it flashes.")
    if flashes(paradigm):
        return _("Rest your eyes on the middle of the screen, and silently count each time your letter appears.")
    return _(
        "Listen for the word that is asked for, and silently count each time you hear it. You may close your eyes."
    )
