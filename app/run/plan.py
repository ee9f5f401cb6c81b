"""Turns the record and the options into the plan of a run, with every default and every refusal."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from app.assessment import wording
from app.assessment.devices.like_with_like import PREDICTING_AIDS
from app.assessment.findings import paradigm_suitability
from app.assessment.findings.paradigm_suitability import Obstacle
from app.decoding.calibration_verdict import advice_for
from app.decoding.registry import method_named
from app.decoding.rounds import round_ends
from app.decoding.stopping import StoppingRule
from app.eeg.recording import Recording
from app.record import models
from app.record.clinic import Clinic
from app.record.patients import require_consent
from app.record.rigs import Rig, as_now_known
from app.record.seizure_agreements import SEIZURE_WARNING
from app.run import eeg_sources, question_setup
from app.run.defaults import origin_of, sense_lacking, with_defaults
from app.run.facts import RunFacts, read_facts
from app.run.notices import About, RunNotice, notices
from app.run.options import RunOptions
from app.run.task_setup import TaskPlan, plan_task
from app.system import languages
from app.system.errors import UserError
from app.system.translation import _
from app.writing.sending import KEYS
from db.tables import Run, Selection, StoredModel
from db.terms import PRIVATE_MODES, Aid, Audience, Mode, Origin
from paradigms.communication import with_send
from paradigms.layout import Layout
from paradigms.registry import build_layout, paradigm_named, traits_of
from paradigms.settings import DisplaySettings

_ADAPTIVE_CEILING = 15  # repetitions, for a trial that stops as soon as it is sure


@dataclass(frozen=True)
class RunPlan:
    """All that is decided about a run before its EEG, its window or its loudspeaker is opened."""

    options: RunOptions  # with their defaults filled in
    mode: Mode
    origin: Origin
    audience: Audience
    sharing_answer: int  # under which of the patient's answers it is written
    rig: Rig
    layout: Layout
    settings: DisplaySettings
    task: TaskPlan
    aids: tuple[str, ...]  # those of the options that the paradigm can use
    rule: StoppingRule
    repetitions: int  # the most that a trial may have
    model: StoredModel | None  # None in a calibration
    visit_id: str | None  # None for today's visit
    notices: tuple[RunNotice, ...]
    resumed: Run | None
    replayed: Recording | None

    @property
    def flashes(self) -> bool:
        """Whether the patient watches, and does not listen."""
        return paradigm_suitability.flashes(self.options.paradigm)

    @property
    def cued(self) -> bool:
        """Whether the patient is told which symbol to attend."""
        return self.mode not in PRIVATE_MODES

    @property
    def speaks(self) -> bool:
        """Whether a voice is needed."""
        return self.options.mode in (Mode.COMMUNICATION, Mode.QUESTION) or self.options.instructions

    @property
    def is_coached(self) -> bool:
        """Whether somebody watches or hears it as it happens, and so can be given instructions and a practice."""
        options = self.options
        presented = options.window or (options.live_amplifier and not self.flashes)
        return presented and not self.replayed and (options.speed == 1 or options.live_amplifier)

    @property
    def earlier_selections(self) -> list[Selection]:
        return [made for made in self.resumed.selections if not made.withdrawn] if self.resumed else []


def plan_from_record(clinic: Clinic, options: RunOptions) -> RunPlan:
    resumed = clinic.run(options.resume) if options.resume else None
    return plan_run(read_facts(clinic, options.code), options, resumed, eeg_sources.recording_to_replay(options))


def plan_run(
    facts: RunFacts, asked: RunOptions, resumed: Run | None = None, replayed: Recording | None = None
) -> RunPlan:
    """The plan for the options that were `asked` for, or a `UserError` that says why there can be no such run.

    It reads and changes nothing. A run that is `resumed` keeps the display, the rig and the model that it began with.
    `replayed` is the recording that the options name as their source.
    """
    options = with_defaults(facts, asked)
    paradigm = paradigm_named(options.paradigm)
    method_named(options.decoder)  # It raises if there is no such decoder.
    _refuse_what_is_unsafe(facts, options, was_named=bool(asked.paradigm))

    aids = tuple(aid for aid in options.aids or () if not (paradigm.commands and aid in PREDICTING_AIDS))
    origin = origin_of(options, replayed)
    layout, settings = _display(facts, options, aids, resumed, replayed)
    task = plan_task(options, layout, settings, languages.tag_of(facts.record["language"]), resumed, replayed)
    mode = _mode(options, task, resumed)
    model = None if options.mode == Mode.CALIBRATION else _model(facts, options, origin, resumed)
    stops_when_sure = Aid.ADAPTIVE in aids or Aid.GROUPS in aids
    rule = StoppingRule(stops_when_sure, Aid.IDLE in aids, Aid.GROUPS in aids)
    repetitions = _repetitions(options, layout, rule, model, replayed)

    run_notices = list(_notices_from_record(facts, options, resumed))
    if model:
        run_notices += notices(About.MODEL, *models.mismatches(model, origin, settings))
    if replayed:
        run_notices += notices(About.RECORDING, *replayed.notes)
    if replayed and (options.repetitions or 0) > repetitions:
        run_notices.append(RunNotice(About.FEWER_REPETITIONS, {"repetitions": wording.repetitions(repetitions)}))
    plan = RunPlan(
        options=options,
        mode=mode,
        origin=origin,
        audience=resumed.audience if resumed else _audience(facts, options, mode),
        sharing_answer=facts.home_plan.sharing_answer if facts.home_plan else 0,
        rig=_rig(facts, options, resumed),
        layout=layout,
        settings=settings,
        task=task,
        aids=aids,
        rule=rule,
        repetitions=repetitions,
        model=model,
        visit_id=facts.last_visit_id if options.home else None,
        notices=tuple(run_notices),
        resumed=resumed,
        replayed=replayed,
    )
    if options.practice and not plan.is_coached:
        raise UserError(_("A replayed, hurried or --no-window run has no practice: leave out --practice."))
    return plan


def _refuse_what_is_unsafe(facts: RunFacts, options: RunOptions, was_named: bool) -> None:
    """Refuses what nobody has agreed to, and a paradigm that the record rules out unless it `was_named`."""
    require_consent(facts.record["code"], facts.record["consent"])
    if options.window and paradigm_suitability.flashes(options.paradigm):
        if options.home and facts.flashes_need_agreement_at_home:
            raise UserError(f"{_(SEIZURE_WARNING)} {_('The clinic has to agree to its use at home first.')}")
        if not options.home and facts.flashes_need_agreement:
            remedy = _(
                "If it has been agreed to go ahead, add --acknowledge-seizures. --paradigm auditory has no flashes."
            )
            raise UserError(f"{_(SEIZURE_WARNING)} {remedy}")
    if not was_named and (obstacle := _sense_lacking(facts, options)):
        why = _("The record rules out {way} ({obstacle}): correct the record, or choose a way with --paradigm.")
        raise UserError(why.format(way=wording.way(options.paradigm), obstacle=wording.obstacle(obstacle)))


def _sense_lacking(facts: RunFacts, options: RunOptions) -> Obstacle | None:
    """A replay asks nothing of the patient."""
    return None if options.replays else sense_lacking(facts.record, options.paradigm)


def _notices_from_record(facts: RunFacts, options: RunOptions, resumed: Run | None) -> Iterator[RunNotice]:
    record = facts.record
    flashes_at_clinic = options.window and paradigm_suitability.flashes(options.paradigm) and not options.home
    if flashes_at_clinic and record["seizures"] == "unknown" and not record["fictional"]:
        yield RunNotice(About.SEIZURES_UNASKED)
    if obstacle := _sense_lacking(facts, options):
        yield RunNotice(About.RULED_OUT, {"obstacle": wording.obstacle(obstacle)})
    if resumed and resumed.visit.day != facts.today:
        yield RunNotice(About.OTHER_DAY, {"day": resumed.visit.day})
    if options.live_amplifier and options.speed != 1:
        yield RunNotice(About.NOT_HURRIED)


def _mode(options: RunOptions, task: TaskPlan, resumed: Run | None) -> Mode:
    if resumed:
        return resumed.mode
    # A recording that does not say what was attended gives nothing to copy.
    return Mode.FREE if options.mode == Mode.COPY and not any(task.text) else options.mode


def _audience(facts: RunFacts, options: RunOptions, mode: Mode) -> Audience:
    if mode not in PRIVATE_MODES:
        return Audience.ANYONE
    if not (options.home or facts.on_the_familys_laptop):
        return Audience.CLINIC
    shares = facts.home_plan and facts.home_plan.shares_messages == "yes"
    return Audience.SHARED if shares and not options.begins_privately else Audience.PATIENT


def _rig(facts: RunFacts, options: RunOptions, resumed: Run | None) -> Rig:
    if resumed:
        return as_now_known(facts.rigs, Rig.from_json(resumed.rig))
    rig = eeg_sources.rig_for(facts.rigs, options, facts.practises)
    return replace(rig, fullscreen=True) if options.home else rig


def _display(
    facts: RunFacts, options: RunOptions, aids: tuple[str, ...], resumed: Run | None, replayed: Recording | None
) -> tuple[Layout, DisplaySettings]:
    """The layout and its settings: those of a replay or a resumed run, or else the patient's own."""
    settings = facts.displays[options.paradigm]
    if replayed:
        layout, settings = eeg_sources.display_of(replayed, options.paradigm, settings)
    else:
        settings = DisplaySettings.from_json(resumed.settings) if resumed else settings
        talking = options.mode == Mode.COMMUNICATION
        layout = build_layout(options.paradigm, settings, talking=talking, words=Aid.COMPLETION in aids)
    if options.send:
        layout = with_send(layout, has_enter=options.send == KEYS)
    return layout, replace(settings, soa_s=layout.soa_s)


def _model(facts: RunFacts, options: RunOptions, origin: Origin, resumed: Run | None) -> StoredModel:
    if resumed:
        return next(model for model in facts.models if model.id == resumed.model_id)
    return models.model_for(facts.models, facts.record["code"], options.paradigm, origin)


def _repetitions(
    options: RunOptions, layout: Layout, rule: StoppingRule, model: StoredModel | None, replayed: Recording | None
) -> int:
    """The most rounds that a trial may have. A question or a recording sets a limit that no option can raise."""
    if options.question and model:
        question_setup.require_response(model)
        return question_setup.most_rounds(layout)
    if replayed:
        recorded = max(len(round_ends(trial.groups)) for trial in replayed.trials)
        return min(options.repetitions or recorded, recorded)
    if options.repetitions:
        return options.repetitions
    if rule.adaptive:
        return _ADAPTIVE_CEILING
    return advice_for(model).repetitions if model else traits_of(options.paradigm).repetitions
