"""The speller's speed beside the usual device's, in sentences and as a table."""

import math
from collections.abc import Sequence

from app.assessment import wording
from app.assessment.devices import device_comparison
from app.assessment.devices.device_comparison import Speed, SpeedTask
from app.assessment.devices.like_with_like import Pairing, symbols_written, used_prediction
from app.assessment.findings.paradigm_suitability import Output, is_speller, output_of
from app.record.row_types import ComparisonRow, DeviceRow, PatientRecord, RunRow
from app.system.translation import N_, _, ngettext
from db.terms import REAL_ORIGINS, Mode

RATES_NOTE = N_("All rates here include the pause between symbols. Correct/min allows for erasing and retyping errors.")
SPEED_COLUMNS = ("Interface", "Date", "Symbols/min", "Correct/min", "Accuracy (95%)", "Symbols")
TASK_TITLES = {
    SpeedTask.SAME_SENTENCES: N_("The same sentences, with word prediction"),
    SpeedTask.LETTER_BY_LETTER: N_("Letter by letter"),
    SpeedTask.OWN_TEXT: N_("A message of their own, with word prediction"),
    SpeedTask.UNLIKE_TEXT: N_("A different test, which cannot be compared"),
}
_ABOUT_AS_FAST = 1.1  # a ratio within this factor of 1


def device_name(kind: str) -> str:
    return _("other device") if kind == "other" else kind


def speed_name(speed: Speed) -> str:
    """Whose speed it is, in plain words: "Letter grid" or "Eye tracker"."""
    name = device_name(speed.device["kind"]) if speed.device else wording.bare_way(speed.runs[0]["paradigm"])
    return name.capitalize()


def _interface(run: RunRow) -> str:
    """The specialist's name for what made the run: "RC with aids (SIMULATED)"."""
    name = wording.title(run["paradigm"])
    if run["mode"] == Mode.COMMUNICATION:
        name = _("{name} with aids").format(name=name)
    return name if run["origin"] in REAL_ORIGINS else f"{name} ({wording.ORIGIN_MARKS[run['origin']]})"


def commands_note(paradigm: str) -> str:
    """A caution to follow any sentence that compares this paradigm's speed with a speed in letters."""
    notes = {
        Output.COMMANDS: _("{name} selects commands, not letters."),
        Output.YES_NO: _("{name} selects yes or no, not letters."),
    }
    return notes.get(output_of(paradigm), "").format(name=wording.title(paradigm))


def comparison_rows(runs: Sequence[RunRow], trials: Sequence[DeviceRow]) -> list[ComparisonRow]:
    """A row for each of the `pairings`. Give it all of the record's timings, as a race has one for each sentence."""
    return [_row(pairing) for pairing in device_comparison.pairings(runs, trials)]


def _row(pairing: Pairing) -> ComparisonRow:
    run = pairing.latest_run
    device = pairing.timing.pooled
    return {
        "run": run["id"],
        "runs": [each["id"] for each in pairing.runs],
        "device_trials": [trial["id"] for trial in pairing.timing.trials],
        "race": pairing.is_race,
        "paradigm": run["paradigm"],
        "origin": run["origin"],
        "assisted": run["mode"] == Mode.COMMUNICATION,
        "device": device["kind"],
        "bci_spm": run["spm"],
        "bci_correct_per_minute": pairing.per_minute,
        "device_spm": device["symbols_per_minute"],
        "device_correct_per_minute": device["correct_per_minute"],
        "device_per_minute": pairing.device_per_minute,
        "spm_ratio": None if pairing.no_ratio or run["spm"] is None else run["spm"] / device["symbols_per_minute"],
        "correct_ratio": pairing.ratio,
        "ratio_interval": pairing.interval,
        "no_ratio": _why_no_ratio(pairing),
        "sentence": for_specialist(pairing),
        "plain": plain(pairing),
        "certainty": certainty(pairing),
    }


def _why_no_ratio(pairing: Pairing) -> str:
    written = wording.symbols(symbols_written(pairing.runs))
    timed = wording.symbols(pairing.timing.pooled["characters"] or 0)
    return wording.listed([_(reason.value).format(written=written, timed=timed) for reason in pairing.no_ratio])


def _sentences(pairing: Pairing, speller: str, *sentences: str) -> str:
    """The sentences that are not blank, with their places filled from the pairing. `speller` is its name in them."""
    ratio = pairing.ratio or 1
    low, high = pairing.interval or (1, 1)
    if _device_leads(pairing):  # The figures are given the same way up as the sentence is.
        ratio, low, high = 1 / ratio, 1 / high, 1 / low
    count = len(pairing.runs)
    rate = _("{speed:.1f} correct commands a minute")
    if is_speller(pairing.paradigm):
        rate = _("{speed:.1f} correct characters a minute")
    places = {
        "speller": speller,
        "device": device_name(pairing.timing.kind),
        "ours": rate.format(speed=pairing.per_minute) if pairing.per_minute else _("no correct text"),
        "theirs": f"{pairing.device_per_minute:.1f}",
        "reason": _why_no_ratio(pairing),
        "same": ngettext("the same sentence", "the same {count} sentences", count).format(count=count),
        # The interval is rounded outwards, so that it never seems surer than it is.
        "low": f"{math.floor(10 * low) / 10:.1f}",
        "high": f"{math.ceil(10 * high) / 10:.1f}",
    }
    places["faster"] = _faster(pairing).format(ratio=ratio, **places)
    return " ".join(wording.capitalised(words.format_map(places)) for words in sentences if words)


def _device_leads(pairing: Pairing) -> bool:
    return bool(pairing.ratio and pairing.ratio <= 1 / _ABOUT_AS_FAST)


def _faster(pairing: Pairing) -> str:
    if _device_leads(pairing):
        return _("the {device} is {ratio:.1f} times as fast as {speller}")
    if (pairing.ratio or 0) < _ABOUT_AS_FAST:
        return _("{speller} is about as fast as the {device}")
    return _("{speller} is {ratio:.1f} times as fast as the {device}")


def _errors_not_counted(pairing: Pairing) -> str:
    return _("The {device}'s errors were not counted.") if pairing.timing.pooled["correct_per_minute"] is None else ""


def for_specialist(pairing: Pairing) -> str:
    """The comparison in a sentence: the ratio with its interval, or else why there is none. Cautions follow it."""
    if pairing.too_little:
        words = _("{speller} cannot be compared with the {device} yet: {reason}.")
    elif not pairing.device_per_minute and not pairing.per_minute:
        words = _("Neither {speller} nor the {device} gives correct text.")
    elif not pairing.device_per_minute:
        words = _("{speller} gives {ours}, where the {device} gives none.")
    elif not pairing.per_minute:
        words = _("{speller} gives no correct text, where the {device} gives {theirs} characters a minute.")
    elif pairing.no_ratio:
        words = _("{speller} gives {ours}, and the {device} {theirs}. There is no ratio, as {reason}.")
    elif not pairing.interval:
        words = _("On {same}, {faster}.") if pairing.is_race else "{faster}."
    elif pairing.is_race:
        words = _("On {same}, {faster} (95% interval {low} to {high}).")
    else:
        words = _("{faster} (95% interval {low} to {high}).")
    quotes_the_device = pairing.device_per_minute and not pairing.too_little
    caution = _errors_not_counted(pairing) if quotes_the_device else ""
    return _sentences(pairing, _interface(pairing.latest_run), words, caution, commands_note(pairing.paradigm))


def plain(pairing: Pairing) -> str:
    """Both speeds and their ratio, for a referrer or the family."""
    ours = _("With {speller} they wrote {ours}.")
    if used_prediction(pairing.runs[0]) and not pairing.is_race:
        ours = _("With {speller} and word prediction they wrote {ours}.")
    if pairing.too_little:
        told = [_("{speller} cannot be compared with their {device} yet: {reason}.")]
    elif not pairing.device_per_minute:
        told = [ours, _("With their {device} they wrote no correct text.")]
    elif pairing.unlike:
        theirs = _("With their {device} they wrote {theirs} characters a minute.")
        told = [ours, theirs, _("These speeds cannot be compared, as {reason}.")]
    elif pairing.timing.text_is_known:
        told = [_("On {same}, they wrote {ours} with {speller} and {theirs} with their {device}.")]
    else:
        told = [_("Letter by letter, they wrote {ours} with {speller} and {theirs} with their {device}.")]
    if pairing.ratio:
        told.append(_("So {faster}."))
    return _sentences(pairing, wording.way(pairing.paradigm), *told)


def certainty(pairing: Pairing) -> str:
    """How sure the ratio is, in plain words. It is blank where there is no ratio."""
    if not pairing.ratio:
        return ""
    if not pairing.interval:
        return _("This is only a rough guide: the device's speed was noted, and not timed on the same text.")
    if pairing.interval[0] <= 1 <= pairing.interval[1]:
        told = [_("The true figure is probably between {low} and {high} times as fast, so either may be the faster.")]
    else:
        told = [_("The true figure is probably between {low} and {high} times as fast.")]
    if not pairing.timing.text_is_known:
        told.append(_("It is only a rough guide, as nobody noted what they wrote with the device."))
    return _sentences(pairing, wording.way(pairing.paradigm), *told, _errors_not_counted(pairing))


def basis(pairing: Pairing) -> str:
    """The symbols, accuracy and date on each side of a comparison."""

    def side(amount: str, stamp: str, accuracy: str | None) -> str:
        words = _("{amount} on {day}, {accuracy} right") if accuracy else _("{amount} on {day}")
        return words.format(amount=amount, day=wording.day(stamp), accuracy=accuracy)

    device = pairing.timing.pooled
    symbols = wording.symbols(symbols_written(pairing.runs))
    characters = wording.characters(device["characters"]) if device["characters"] else _("its rate noted")
    words = _("The run had {ours}; the device had {theirs}.")
    if len(pairing.runs) > 1:
        words = _("The speller had {ours}; the device had {theirs}.")
    return words.format(
        ours=side(symbols, pairing.latest_run["started"], _accuracy(pairing.runs)),
        theirs=side(characters, device["date"], _device_accuracy(device)),
    )


def _device_accuracy(trial: DeviceRow) -> str | None:
    if trial["errors"] is None or not trial["characters"]:
        return None
    return wording.share(trial["characters"] - trial["errors"], trial["characters"])


def _accuracy(runs: Sequence[RunRow]) -> str | None:
    """A run's accuracy. For messages, it is the share of the written characters that were right."""
    scores = [score for run in runs if (score := run["message_score"])]
    if written := sum(score["written"] for score in scores):
        return wording.share(sum(score["right"] for score in scores), written)
    return None if runs[0]["accuracy"] is None else wording.accuracy(runs[0])


def speed_rows(record: PatientRecord, bit_rates: bool = False) -> list[tuple[str, ...]]:
    """The specialist's table. It has commands, answers and short runs too. `bit_rates` adds ITR and PBR."""
    rows: list[tuple[str, ...]] = []
    for speed in device_comparison.every_speed(record):
        if device := speed.device:
            name = device["kind"]
            if device["prediction"] == "yes":
                name = _("{name} with its prediction").format(name=name)
            rates: list[float | None] = [device["symbols_per_minute"], device["correct_per_minute"]]
            itr_and_pbr: list[float | None] = [None, None]
            accuracy = _device_accuracy(device)
            n_symbols = device["characters"]
        else:
            name = _interface(speed.runs[0])
            rates = [speed.runs[0]["spm"], speed.per_minute]
            itr_and_pbr = [speed.runs[0]["itr"], speed.runs[0]["pbr"]]
            accuracy = _accuracy(speed.runs)
            n_symbols = symbols_written(speed.runs)
        if speed.task == SpeedTask.SAME_SENTENCES:
            name = _("{name}, in the race").format(name=name)
        row = (name, wording.day(speed.day), *map(wording.number, rates), accuracy or "–", wording.number(n_symbols, 0))
        rows.append((*row, *map(wording.number, itr_and_pbr)) if bit_rates else row)
    return rows
