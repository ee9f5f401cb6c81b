"""The answer to the referral, by fixed rules. docs/reports.md states them."""

from collections.abc import Sequence

from app.clinical.rates import USABLE_ACCURACY
from app.session import comparison, wording
from app.session.verdict import GOOD
from app.session.wording import Described
from paradigms.registry import PARADIGMS

_A_SENTENCE = 16  # symbols


def findings(record: Described) -> tuple[str, list[str]]:
    """The headline, and the sentences that back it."""
    runs = comparison.evidence_runs(record["runs"])
    best = comparison.best_runs(runs)
    if not any(run["selections"] for run in runs):
        return "Not yet assessed: no run with EEG has been completed.", []
    ids = {run["id"] for run in runs}
    models = sorted((m for m in record["models"] if ids & set(m["training_runs"])), key=lambda m: m["created"])
    usable = [run for run in best.values() if run["accuracy"] >= USABLE_ACCURACY]
    if usable:
        headline, sentences = _control(usable[0], runs)
    else:
        headline, sentences = _no_control(runs, models)
    sentences += [pair["sentence"] for pair in comparison.compare(runs, record["device_trials"])[:4]]
    if best and not record["device_trials"]:
        sentences.append("No non-EEG interface has been timed, so there is nothing to compare with.")
    if runs[0]["origin"] not in comparison.REAL:
        return f"No answer for this person: every run is {runs[0]['origin']}.", [
            f"As an exercise: {headline}",
            *sentences,
        ]
    return headline, sentences


def _control(run: Described, runs: Sequence[Described]) -> tuple[str, list[str]]:
    title, settings = wording.title(run["paradigm"]), run["settings"]
    sure = run["accuracy_interval"][0] >= USABLE_ACCURACY
    attempts = [r for r in runs if r["pbr"] is not None and r["mode"] != "check"]
    sentences = [
        f"Best run: {title} on {wording.day(run['started'])}, with {run['repetitions']} repetitions, "
        f"{1000 * (run['timing'].get('soa_s') or settings['soa_s']):.0f} ms between flashes, {settings['iti_s']:g} s "
        f"between symbols, size {settings['size']:g}, "
        f"spacing {settings['spacing']:g} and the {settings['palette']} palette.",
        f"It gave {run['spm']:.2f} symbols a minute at {wording.accuracy(run)} accuracy, which is "
        f"{run['correct_per_minute']:.1f} correct characters a minute "
        f"(ITR {run['itr']:.2f}, PBR {run['pbr']:.2f} bits a minute).",
    ]
    doubts = [
        f"it rests on only {len(run['selections'])} symbols" * (len(run["selections"]) < _A_SENTENCE),
        "the accuracy's interval reaches below 70%" * (not sure),
        "all of it comes from one visit" * (len({r["session"] for r in attempts}) == 1),
    ]
    if any(doubts):
        sentences.append(f"The evidence is thin: {'; '.join(filter(None, doubts))}.")
    if len(attempts) > 1:
        sentences.append(f"This is the best of {len(attempts)} runs, so a typical day will be slower.")
    latest = [r for r in runs if r["session"] == runs[-1]["session"]]
    if run not in latest:
        recent = next(iter(comparison.best_runs(latest).values()), None)
        result = (
            f"the best run gave {wording.accuracy(recent)} and PBR {recent['pbr']:.2f}"
            if recent
            else "no sentence was completed"
        )
        sentences.append(f"At the latest visit ({wording.day(runs[-1]['started'])}) {result}.")
        failed = (
            any(r["reason"] == "errors" for r in latest) if recent is None else recent["accuracy"] < USABLE_ACCURACY
        )
        if failed:
            return f"Earlier, yes, with {title}; but not at the latest visit.", sentences
    return f"Yes, with the {title} paradigm." if sure else f"Probably, with the {title} paradigm.", sentences


def _no_control(runs: Sequence[Described], models: Sequence[Described]) -> tuple[str, list[str]]:
    tried = dict.fromkeys(run["paradigm"] for run in runs if run["outcome"] != "skipped")
    sentences, open_questions = [], 0
    for paradigm in tried:
        verdict = next((model["verdict"] for model in reversed(models) if model["paradigm"] == paradigm), None)
        own = [r for r in runs if r["paradigm"] == paradigm and r["accuracy"] is not None and r["mode"] != "check"]
        judged = [run["accuracy"] for run in own if run["outcome"] == "completed" or run["reason"] == "errors"]
        result = f"sentences reached {wording.percent(max(judged))} at best" if judged else "no sentence was completed"
        calibration = f"the calibration's verdict was {verdict}" if verdict else "no model was trained"
        sentences.append(f"{wording.title(paradigm)}: {calibration}; {result}.")
        open_questions += verdict in (GOOD, None) and not judged
    if untried := [paradigm.title for name, paradigm in PARADIGMS.items() if name not in tried]:
        sentences.append(f"Not tried: {', '.join(untried)}.")
    if open_questions:
        return "Not yet known: a sentence has still to be copied.", sentences
    sentences.append(
        "Poor vision, tiredness or a poor signal can each hide a response, so this does not rule a BCI out."
    )
    return "Not so far: no run reached the 70% accuracy that writing needs.", sentences
