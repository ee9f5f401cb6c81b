"""Figures in words, the same in the CLI, the TUI and the reports."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date

from app.assessment.findings.paradigm_suitability import Doubt, Obstacle, Output, output_of
from app.assessment.result_types import DecoderRow, Performance
from app.clinical.rates import wilson_interval
from app.decoding import DEFAULT_DECODER
from app.decoding.calibration_verdict import model_holds, verdict_in_words
from app.decoding.delay_belief import WORTH_TELLING_S, moved_in_words
from app.decoding.erp_analysis_types import Peak
from app.eeg.live.stream_statistics import Reception
from app.record.deidentification import DAY_ZERO
from app.record.row_types import DeviceRow, ModelRow, RunRow
from app.system.translation import N_, _, ngettext
from db.terms import Mode, Origin, Outcome
from paradigms.registry import traits_of

NO_GROUND = "These answers alone are no ground for consent or for decisions about care."
WITHDRAWN = "This run is withdrawn, and counts in no result."
ORIGIN_MARKS = {
    Origin.SIMULATED: "SIMULATED",
    Origin.REPLAYED: "REPLAYED",
    Origin.IMPORTED: "imported",
    Origin.AMPLIFIER: "",
}
TASKS = {
    Mode.CALIBRATION: N_("Calibrate"),
    Mode.CHECK: N_("Check"),
    Mode.COPY: N_("Copy a sentence"),
    Mode.FREE: N_("Choose freely"),
    Mode.COMMUNICATION: N_("Write a message"),
    Mode.QUESTION: N_("Ask a question"),
}
PURPOSES = {
    Mode.CALIBRATION: N_("The patient attends to given symbols, so that the computer learns their response."),
    Mode.CHECK: N_("A short run shows whether an earlier calibration still fits."),
    Mode.COPY: N_("A test of accuracy and speed: the patient copies a text that you give."),
    Mode.COMMUNICATION: N_("The patient writes their own words, with aids for speed."),
    Mode.QUESTION: N_("You ask, and the patient answers YES or NO. Nothing is spelled."),
}
Described = Mapping[str, object]  # any row of the record, whatever its shape


def number(value: float | None, digits: int = 2) -> str:
    return "–" if value is None else f"{value:.{digits}f}"


def percent(value: float | None, interval: Sequence[float] | None = None) -> str:
    if value is None:
        return "–"
    return f"{100 * value:.0f}%" + (f" ({100 * interval[0]:.0f}–{100 * interval[1]:.0f})" if interval else "")


def share(right: int, total: int) -> str:
    """So many right as a percentage, with its 95% interval."""
    return percent(right / total, wilson_interval(right, total))


def accuracy(run: RunRow) -> str:
    return percent(run["accuracy"], run["accuracy_interval"])


def timed_speed(trial: DeviceRow) -> str:
    if trial["correct_per_minute"] is None:
        return _("{symbols_per_minute:.1f} characters a minute, errors not counted").format_map(trial)
    return _("{correct_per_minute:.1f} correct characters a minute").format_map(trial)


def counts_explained(run: RunRow) -> str:
    """How the run's score follows from its selections. It is empty where each selection is one symbol of the score."""
    made, errors, scored = run["selections"], run["errors"], run["scored"]
    if scored is None or errors is None or scored == len(made):
        return ""
    right = f"{scored - errors} of {scored} right"
    if run["mode"] == Mode.FREE:
        return f"{right}: the text is compared with the intended one, and each DEL counts as one mended error."
    return (
        f"{counted(len(made), 'selection')}, {errors} of them wrong. Leaving out the {len(made) - scored} that only "
        f"mended an error gives {right}."
    )


def is_unconfirmed(run: RunRow) -> bool:
    return run["mode"] == Mode.COMMUNICATION and bool(run["selections"]) and not run["intended_length"]


def repetitions(count: int) -> str:
    return ngettext("{count} repetition", "{count} repetitions", count).format(count=count)


def symbols(count: int) -> str:
    return ngettext("{count} symbol", "{count} symbols", count).format(count=count)


def characters(count: int) -> str:
    return ngettext("{count} character", "{count} characters", count).format(count=count)


def selected(count: int, paradigm: str) -> str:
    """So many of what the paradigm selects: "19 characters"."""
    if output_of(paradigm) == Output.COMMANDS:
        return ngettext("{count} command", "{count} commands", count).format(count=count)
    if output_of(paradigm) == Output.YES_NO:
        return ngettext("{count} answer", "{count} answers", count).format(count=count)
    return characters(count)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def listed(items: Sequence[str]) -> str:
    if len(items) < 2:
        return "".join(items)
    return _("{others} and {last}").format(others=", ".join(items[:-1]), last=items[-1])


def soa_ms(run: RunRow) -> float:
    return 1000 * (run["timing"].get("soa_s") or run["settings"]["soa_s"] or 0)


def from_a_file(run: RunRow) -> bool:
    """Whether the EEG came from a file. The stored display settings are then ours, and not what the person saw."""
    return run["origin"] in (Origin.IMPORTED, Origin.REPLAYED) or "fingerprint" in run["rig"]


def display_changes(run: RunRow) -> list[str]:
    stored = run["settings"]
    changes = (
        f"symbols at {stored['size']:.0%} size" if stored["size"] != 1 else "",
        f"{stored['spacing']:.0%} spacing" if stored["spacing"] != 1 else "",
        f"the {stored['palette']} colours" if stored["palette"] != "paper" else "",
    )
    return [change for change in changes if change and not from_a_file(run)]


def settings(run: RunRow) -> str:
    by_ear = traits_of(run["paradigm"]).medium == "sound"
    parts = [repetitions(run["repetitions"] or 0), f"{soa_ms(run):.0f} ms between {'sounds' if by_ear else 'flashes'}"]
    if by_ear:
        return listed(parts)
    if from_a_file(run):
        return f"{listed(parts)}; the recording does not say how the display looked"
    pause = f"{run['settings']['iti_s']:g} s between symbols"
    return listed([*parts, pause, *(display_changes(run) or ["the standard size and colours"])])


def when(stamp: str) -> str:
    return stamp[:16].replace("T", " ")


def marked(text: str, origin: Origin, width: int | None = None) -> str:
    """The text with its origin's mark, if that has one. To fit a `width`, the text is cut and never the mark."""
    mark = f" · {ORIGIN_MARKS[origin]}" if ORIGIN_MARKS[origin] else ""
    return (cut_to(text, width - len(mark)) if width else text) + mark


def day(stamp: str) -> str:
    """A date; or in a de-identified record, the days since its first entry."""
    days = (date.fromisoformat(stamp[:10]) - DAY_ZERO).days
    return f"day {days}" if stamp < "1950" else stamp[:10]


def day_in_words(stamp: str, short: bool = False) -> str:
    """As `day`, but as a letter would have it: 3 March 2025."""
    if stamp < "1950":
        return day(stamp)
    found = date.fromisoformat(stamp[:10])
    return f"{found.day} {found:%b} {found.year}" if short else f"{found.day} {found:%B} {found.year}"


def typed(run: RunRow) -> str:
    """On one line. A message is given as people write it."""
    return (run.get("written") or run["text"]).replace("\n", " ↵ ")


def cut_to(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def clinic_name(stored: str) -> str:
    """The name at the head of a printed page."""
    return cut_to(stored or "P300 Clinic", 60)


def title(paradigm: str) -> str:
    """The specialist's name for it: "RC"."""
    return traits_of(paradigm).title


def plain(paradigm: str) -> str:
    """Plain words first, and the term after: "Letter grid (RC)"."""
    traits = traits_of(paradigm)
    words = capitalised(traits.plain) or traits.title
    return words if words.lower().startswith(traits.title.lower()) else f"{words} ({traits.title})"


def way(paradigm: str) -> str:
    """Its name inside a sentence, with no abbreviation: "the letter grid"."""
    traits = traits_of(paradigm)
    return traits.phrase or traits.plain or traits.title


def by_way(paradigm: str) -> str:
    """How somebody writes or answers: "with the letter grid", or "by listening"."""
    words = _("by {way}") if traits_of(paradigm).medium == "sound" else _("with {way}")
    return words.format(way=way(paradigm))


def bare_way(paradigm: str) -> str:
    """`way` without its article, for a label: "letter grid"."""
    return _("one-letter display") if paradigm == "rsvp" else traits_of(paradigm).plain.lower()


def obstacle(found: Obstacle | Doubt) -> str:
    """What speaks against a paradigm, as a clause: "vision is absent"."""
    return _(found.value)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def outcome(run: RunRow) -> str:
    return run["outcome"] + (f" ({run['reason']})" if run["reason"] else "")


def heading(run: RunRow, name_of: Callable[[str], str] = title) -> str:
    return marked(f"{name_of(run['paradigm'])} {run['mode']}, {outcome(run)}", run["origin"])


def model_heading(model: ModelRow) -> str:
    kind = "learned" if "learned" in model else "model"
    return marked(with_place(f"{title(model['paradigm'])} {kind}", model), model["origin"])


def with_place(name: str, model: ModelRow) -> str:
    """A model's name, which says so if it was made at home."""
    return _("{name}, at home").format(name=name) if model.get("at_home") else name


def timing(run: RunRow) -> str:
    soa_s = run["timing"].get("soa_s")
    return ", ".join([f"SOA {1000 * soa_s:.1f} ms", *delivery(run)]) if soa_s else ""


def delivery(run: RunRow) -> list[str]:
    """How the stimuli went out and the EEG came in, for a run whose timing was measured."""
    measured, parts = run["timing"], []
    by_ear = traits_of(run["paradigm"]).medium == "sound"
    if measured.get("sound"):
        parts.append(f"{measured['late_frames']} gaps in the sound")
    elif by_ear and run["origin"] != Origin.IMPORTED:
        parts.append("no sound played")
    elif measured["window"]:
        parts.append(f"{measured['late_frames']} late frames" + ("" if measured["vsync"] else ", no vsync"))
    elif run["origin"] != Origin.IMPORTED:
        parts.append("no window")
    if abs(delay_s := measured.get("delay_s", 0.0)) >= WORTH_TELLING_S:
        parts.append(moved_in_words(delay_s))
    reception = str(Reception(measured["effective_rate_hz"], measured.get("jitter_s"), measured.get("loss")))
    return [*parts, f"EEG at {reception or number(measured['effective_rate_hz']) + ' Hz'}"]


def troubles(run: RunRow) -> str:
    """Channels that were bad for a tenth of the run or more."""
    found = [
        f"{channel} {verdict} {share:.0%}"
        for channel, shares in run["quality"].items()
        for verdict, share in shares.items()
        if share >= 0.1
    ]
    found += [f"{channel} left out" for channel in run["rig"].get("left_out", ())]
    return shortened(found)


def shortened(items: Sequence[str], most: int = 4) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


def rates(found: RunRow | Performance) -> list[tuple[str, str, float | None, float | None]]:
    """Each rate's name, what it counts, and its value with and without the pause between symbols."""
    return [
        ("Speed", "symbols", found["spm"], found["spm_without_iti"]),
        ("ITR", "bits", found["itr"], found["itr_without_iti"]),
        ("PBR", "bits", found["pbr"], found["pbr_without_iti"]),
    ]


def run_lines(run: RunRow) -> list[str]:
    """A run's result for the terminal, as labelled lines. A calibration, a skip or a question has no figures."""
    lines = [heading(run), *([run["detail"]] if run["detail"] else []), *([WITHDRAWN] if run["withdrawn"] else [])]
    lines += [f"Note       {note['text']}" for note in run["notes"]]
    lines += [f"{label:<10} {text}" for label, text in (("Timing", timing(run)), ("Signal", troubles(run))) if text]
    if run["mode"] == Mode.CALIBRATION or run["outcome"] == Outcome.SKIPPED:
        return lines
    if run["mode"] == Mode.QUESTION:
        return [*lines, "Its answer is listed with the day's other questions: see `p300clinic answers`.", NO_GROUND]
    if run["mode"] == Mode.CHECK and run["outcome"] == Outcome.COMPLETED:
        lines.append(
            "The model still fits: go on." if model_holds(run) else "The model no longer fits: calibrate again."
        )
    if run["intended"]:
        lines.append(f"Intended   {run['intended']}")
    lines.append(f"Typed      {typed(run)}")
    if run["accuracy"] is not None:
        lines.append(f"Accuracy   {accuracy(run)}, with its 95% interval; errors: {run['errors']} of {run['scored']}")
    if explained := counts_explained(run):
        lines.append(f"Counted    {explained}")
    if run["mode"] == Mode.COMMUNICATION:
        speed = f"{number(run['correct_per_minute'])} correct characters/min, against the intended text"
        unconfirmed = f"none until you confirm what was meant: p300clinic run intended {run['id'][:8]} TEXT"
        lines.append(f"Speed      {speed if run['intended'] else unconfirmed}")
        lines.append(f"Aids       {', '.join(run['aids']) or 'none'}; an assisted run has no ITR")
    for label, unit, rate, bare in rates(run):
        if rate is not None:
            lines.append(f"{label:<10} {number(rate)} {unit}/min ({number(bare)} without the pause between symbols)")
    return lines


def expected(model: ModelRow) -> str:
    share = percent(model["expected_accuracy"], model["expected_accuracy_interval"])
    return f"{share} with {repetitions(model['recommended_repetitions'])}"


def model_lines(model: ModelRow) -> list[str]:
    decoder = model["decoder"]
    if decoder == DEFAULT_DECODER:
        decoder += " (the default)"
    lines = [
        f"Verdict    {verdict_in_words(model['verdict'])}",
        f"Expected   {expected(model)}, cross-validated on {model['trials']} symbols",
    ]
    if "learned" in model:
        lines.append(f"Learned    also from {model['learned']} selections that the patient did not delete")
    lines.append(f"Decoder    {decoder}, AUC {number(model['auc'])} (0.50 is chance)")
    if model["not_eeg"]:
        lines.append(f"Left out   {', '.join(model['not_eeg'])} (not EEG)")
    lines.append(f"Next step  {model['next_step']}")
    if model.get("active") is False:
        lines.append("In use     Another model, not this one. You can choose in the list of models.")
    return lines


MODEL_COLUMNS = ("Trained", "Model", "Decoder", "AUC", "Rep.", "Active")
DECODER_COLUMNS = ("Decoder", "AUC", "Rep.", "Accuracy", "Method")


def model_row(model: ModelRow) -> tuple[object, ...]:
    figures = (number(model["auc"]), model["recommended_repetitions"])
    return when(model["created"]), model_heading(model), model["decoder"], *figures, "yes" if model["active"] else ""


def decoder_row(row: DecoderRow) -> tuple[object, ...]:
    return row["decoder"], number(row["auc"], 3), row["repetitions"], percent(row["accuracy"]), row["summary"]


def peak(found: Peak) -> str:
    return f"{found['peak'].upper()} {found['amplitude_uv']:+.1f} µV at {1000 * found['latency_s']:.0f} ms"


def error_places(counts: Mapping[str, int]) -> str:
    kinds = ", ".join(f"{kind} {count}" for kind, count in counts.items() if kind != "errors")
    if not counts["errors"]:
        return "No errors recorded."
    return f"Errors: {counts['errors']}, of which {kinds}." if kinds else f"Errors: {counts['errors']}."
