"""The console's sentences."""

from collections.abc import Sequence

from app.assessment import wording
from app.assessment.findings.paradigm_suitability import flashes
from app.assessment.runs.run_metrics import Figures, SelectionLike
from app.clinical.rates import LAST_EPOCH_S
from app.run.controller import Phase
from app.run.options import RunOptions
from app.run.process.messages import Ready
from app.run.run_progress import RunProgress
from app.system.translation import _
from app.tui.visit.eeg_traces import STATES, name_of, troubled
from app.writing.needs_menu import NO_CALL_IN_A_PAUSE
from db.terms import Mode
from paradigms.registry import traits_of
from paradigms.symbol_text import named


def heading(options: RunOptions) -> str:
    traits = traits_of(options.paradigm)
    name = f"{traits.plain[:1].upper()}{traits.plain[1:]} ({traits.title})" if traits.plain else traits.title
    return f"{options.code} · {_(wording.TASKS[options.mode])} · {name}"


def state(phase: Phase, options: RunOptions, progress: RunProgress) -> str:
    """What is going on, and which key takes it further."""
    device = progress.ready.sound_device if progress.ready else ""
    sound = _("The sound goes to {device}.").format(device=device) if device else ""
    match phase:
        case Phase.PREPARING if flashes(options.paradigm):
            sentences = [_("Opening the EEG and the patient's window…")]
        case Phase.PREPARING:
            sentences = [_("Opening the EEG and the sounds…")]
        case Phase.OFFERING_PRACTICE:
            sentences = [_("Ready. This is new to the patient: Space starts a slow practice, S skips it."), sound]
        case Phase.PRACTISING:
            sentences = [_("Practice: nothing is scored or kept. Esc stops it.")]
        case Phase.READY:
            sentences = [_("Ready. Space starts the run."), sound]
        case Phase.RUNNING:
            sentences = []
        case Phase.PAUSED:
            going_on = _("The run then goes on by itself.") if progress.goes_on_by_itself else _("Space resumes.")
            no_call = NO_CALL_IN_A_PAUSE if options.mode == Mode.COMMUNICATION else ""
            sentences = [progress.paused or "", going_on, no_call]
        case Phase.TRAINING:
            learning = _("Learning the response, and testing how well that works… {done:.0%}")
            sentences = [learning.format(done=progress.trained_share)]
        case Phase.OVER if progress.ended:
            sentences = [_("The run is over.")]
        case Phase.OVER:
            sentences = [_("The run is over. Keeping what was learned from it…")]
    return " ".join(filter(None, sentences))


def time_left(run: Ready, made: Sequence[SelectionLike], expected: int) -> str:
    """At the pace so far, and at first by the plan."""
    if made:
        each_s = sum(selection.active_s + selection.iti_s for selection in made) / len(made)
    else:
        flashing_s = run.repetitions * sum(map(len, run.layout.lanes)) * run.layout.soa_s
        each_s = flashing_s + LAST_EPOCH_S + run.settings.iti_s + run.layout.reading_s
    left_s = each_s * (expected - len(made)) / (1 if run.options.live_amplifier else run.options.speed)
    if left_s <= 0:
        return ""
    bound = "up to" if run.options.early_stop else "about"
    return "under 1 min left" if left_s < 60 else f"{bound} {left_s / 60:.0f} min left"


def score(mode: Mode, made: Sequence[SelectionLike], figures: Figures) -> str:
    if mode == Mode.COMMUNICATION and figures.correct_per_minute is not None:
        return f"{figures.correct_per_minute:.1f} characters a minute"
    if mode in (Mode.CALIBRATION, Mode.QUESTION) or figures.spm is None:
        return ""
    hits = [selection.choice == selection.target for selection in made if selection.target]
    speed = f"{figures.spm:.1f}/min"
    return f"{sum(hits)} of {len(hits)} right · {speed}" if hits else speed


def details(run: Ready, figures: Figures) -> list[str]:
    stimuli = "flashes" if flashes(run.options.paradigm) else "sounds"
    lines = [f"Time between {stimuli}: {1000 * run.layout.soa_s:.0f} ms"]
    if figures.accuracy is not None:
        lines += [
            f"Accuracy {wording.percent(figures.accuracy, figures.accuracy_interval)}, with its 95% interval",
            f"Speed {wording.number(figures.spm, 1)} symbols a minute, right or wrong",
            f"ITR {wording.number(figures.itr, 1)} bits a minute: the information passed",
            f"PBR {wording.number(figures.pbr, 1)} bits a minute: the same, with errors mended",
        ]
    return lines


def text(run: Ready, progress: RunProgress, room: int) -> list[str]:
    """What the patient reads. A long line is cut to the part that is being written."""
    prompt, mode = progress.prompt, run.options.mode

    def part(line: str, start: int, length: int = room) -> str:
        return wording.cut_to("…" + line[start + 1 :] if 0 < start < len(line) else line[start:], length)

    if mode == Mode.COMMUNICATION:
        typed = part(prompt.typed.replace("\n", "↵"), max(0, len(prompt.typed) - 2 * room), 2 * room)
        return [
            f"Text    {part(' '.join(prompt.cue.split()), 0, 2 * room)}",
            f"Typed   {typed}",
            f"Asked   {part(' · '.join(reversed(progress.asked)), 0)}",
        ]
    start = max(0, len(prompt.typed) + 5 - room)
    return [
        f"Text    {prompt.cue if mode == Mode.QUESTION else part(prompt.cue, start)}",
        f"Typed   {part(prompt.typed, start)}",
        f"Next    {named(prompt.target, run.layout.paradigm)}",
    ]


def health(progress: RunProgress) -> str:
    if not progress.health:
        return ""
    bad = [f"{name_of(channel)} {STATES[progress.health[channel]]}" for channel in troubled(progress.health)]
    signal = f"Signal: {wording.shortened(bad, 3) or 'all channels good'}"
    if progress.timing.get("sound"):
        return f"{signal} · gaps in the sound: {progress.timing['late_frames']}"
    return f"{signal} · late frames: {progress.timing['late_frames']}" if progress.timing["window"] else signal
