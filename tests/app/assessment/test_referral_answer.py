import random
from datetime import date, timedelta

import pytest

from app.assessment import record_summary
from app.assessment.devices import comparison_wording, device_comparison
from app.assessment.findings import answer_wording
from app.assessment.findings.finding import finding_for
from app.assessment.findings.referral_answer import Level, answer_for
from app.assessment.runs.run_metrics import count_errors, figures_of, grid_is_known
from app.assessment.whole_record import patient_record
from app.decoding.calibration_verdict import GOOD, NO_RESPONSE, SUSPECT, TOO_SHORT, WEAK, advise
from app.decoding.evaluation import Evaluation
from app.record.clinical_facts import add_fact
from app.record.patients import add_patient
from app.record.visits import skip_run
from db.tables import Selection, Visit
from paradigms.grid import Grid
from paradigms.registry import PARADIGMS, build_layout
from paradigms.settings import DisplaySettings
from tests.app.assessment.made_up import FIRST, calibration, device, message, record, run
from tests.app.tui.driving import therapist_at
from tests.helpers import HURRIED, enter_run, pdf_text

TRACKER = device()


def said(rows, devices=(), **screening):
    made_up = record(rows, devices, **screening)
    finding = finding_for(made_up)
    return " ".join([answer_wording.headline(finding.answer), *answer_wording.details(made_up, finding)])


def heard(right, total, **more):
    return run(right, total, paradigm="auditory", n_symbols=2, **more)


ABORTED = [row for _ in range(3) for row in run(0, 6, reason="errors")]


@pytest.mark.parametrize(
    ("rows", "level", "words"),
    [
        (run(19, 19, repetitions=10) + run(12, 18, repetitions=1), Level.YES, "19 of 19 symbols right, 100% (83–100)"),
        (
            run(19, 19) + calibration(NO_RESPONSE, 30),
            Level.EARLIER,
            "RC: calibration on 9 symbols, no reliable response",
        ),
        (run(19, 19) + run(0, 12, 9) + run(0, 0, 20, outcome="skipped"), Level.EARLIER, "latest visit (2025-03-12)"),
        (run(19, 19) + run(0, 12, 9) + run(1, 1, 20, reason="pain"), Level.EARLIER, "Not any more"),
        (run(19, 19) + run(0, 12, 9) + run(15, 19, 20), Level.PROBABLY, "Earlier (2025-03-03)"),
        (ABORTED + run(2, 2), Level.NOT_SO_FAR, "3 runs (3 stopped early) with 0 of 18"),
        (ABORTED + run(19, 19), Level.PROBABLY, "other runs with as many repetitions failed"),
        (run(19, 19) + calibration(TOO_SHORT, 30), Level.YES, "too short to judge"),
        (run(19, 19) + run(0, 8, 30, reason="technical"), Level.YES, "no sentence that can be judged"),
        (run(3, 3), Level.NOT_KNOWN, "too short to judge"),
        (calibration(NO_RESPONSE) + calibration(NO_RESPONSE, 0, "lsc"), Level.NOT_SO_FAR, "grid and with the letter c"),
        (calibration(WEAK) + calibration(NO_RESPONSE, 0, "lsc"), Level.NOT_KNOWN, "aids has still to be tried"),
        (calibration(NO_RESPONSE), Level.NOT_SO_FAR, "RSVP, Auditory. Try next: Letter circle (LSC)"),
        (calibration(SUSPECT) + run(19, 19, model_id=SUSPECT), Level.NOT_KNOWN, "calibration is suspect"),
        (run(8, 11, n_symbols=2), Level.NOT_KNOWN, "too short to judge"),
        (run(30, 40, n_symbols=2), Level.PROBABLY, "30 of 40"),
        (heard(8, 10), Level.NOT_KNOWN, "against the 50% of guessing"),
        (calibration(WEAK) + calibration(GOOD, 0, "rsvp"), Level.NOT_KNOWN, "a whole sentence has still to be"),
        (heard(14, 20), Level.NOT_KNOWN, "against the 50% of guessing"),
        (heard(9, 10), Level.COMMANDS_PROBABLY, "probably answer yes or no"),
        (heard(15, 20), Level.COMMANDS_PROBABLY, "cannot spell"),
        (heard(9, 10) + heard(5, 10) + heard(4, 10), Level.NOT_SO_FAR, "too many choices were wrong"),
        (heard(20, 20) + calibration(WEAK), Level.COMMANDS, "Try next: Letter grid (RC)"),
    ],
)
def test_the_answer_weighs_all_the_evidence(rows, level, words):
    assert answer_for(record(rows)).level == level
    assert words in said(rows)


def any_evidence(rng, good):
    day, paradigm = rng.randrange(4), rng.choice(["rc", *PARADIGMS])
    if rng.random() < 0.25:
        return calibration(GOOD if good else rng.choice([NO_RESPONSE, TOO_SHORT]), day, paradigm)
    total = rng.choice([1, 2, 3, 5, 7, 9, 10, 12, 19, 30])
    right = rng.choice([n for n in range(total + 1) if (n / total >= 0.7) == good])
    reason = rng.choice([None, None, "fatigue", "technical", None if good else "errors"])
    return run(right, total, day, rng.choice([2, 5]), paradigm, reason, len(build_layout(paradigm).symbols))


def test_a_good_run_never_worsens_the_answer_and_a_failed_one_never_improves_it():
    rng, seen = random.Random(13), set()
    good, bad = ([any_evidence(rng, kind) for _ in range(200)] for kind in (True, False))
    for _ in range(500):
        # A weak response is neither: it is better than none, and worse than a good one.
        rows = [row for day in rng.sample(range(4), rng.randrange(3)) for row in calibration(WEAK, day)]
        before, luck = Level.NOT_KNOWN, rng.random()
        for _ in range(12):
            lucky = rng.random() < luck
            rows += rng.choice(good if lucky else bad)
            after = answer_for(record(rows)).level
            assert after.rank >= before.rank if lucky else after.rank <= before.rank, said(rows)
            before = after
            seen.add(after)
    assert seen == set(Level) - {Level.SLOWLY}


@pytest.mark.parametrize(
    ("rows", "screening", "words"),
    [
        (calibration(WEAK), {"eye_movement": "impaired"}, "LSC, Arrow (eye movement is impaired)"),
        (calibration(WEAK), {"eye_movement": "impaired"}, "Try next: One letter at a time (RSVP)"),
        (heard(20, 20), {"seizures": "yes"}, "Not tried: RC, LSC, Arrow, RSVP (flashes may provoke a seizure)"),
        (calibration(WEAK) + run(0, 0, 0, 5, "lsc", "other", outcome="skipped"), {}, "LSC (skipped: other)"),
        (calibration(WEAK, 0, "rsvp"), {"vision": "absent"}, "gives yes or no only"),
    ],
)
def test_page_one_says_what_was_not_tried_and_why(rows, screening, words):
    assert words in said(rows, **screening)


def test_no_ratio_comes_from_a_few_symbols_or_a_speed_since_lost():
    (short,) = comparison_wording.comparison_rows(run(2, 2), [TRACKER])
    assert (short["spm_ratio"], short["correct_ratio"]) == (None, None)
    assert "only 2 symbols" in short["sentence"]
    assert comparison_wording.comparison_rows(run(19, 19), [{**TRACKER, "characters": 4}])[0]["correct_ratio"] is None
    assert comparison_wording.comparison_rows(heard(20, 20), [TRACKER]) == []
    assert "as fast" not in said(ABORTED + run(2, 2), [TRACKER])
    assert "as fast" not in said(run(19, 19) + calibration(NO_RESPONSE, 30), [TRACKER])
    assert (
        "1.3 times as fast as the eye tracker (95% interval 0.6 to 2.5). The eye tracker's errors were not counted. "
        "The run had 19 symbols on 2025-03-03, 100% (83–100) right; the device had 20 characters on 2025-03-01."
    ) in said(run(19, 19), [TRACKER])


def test_a_finished_message_speaks_before_a_fast_fragment():
    (finished,), (fragment,) = message("A" * 12, "A" * 12), message("A", "A", reason="other")
    fragment["correct_per_minute"] = 30.0
    assert device_comparison.shown_runs([finished, fragment]) == [finished]


def test_a_wrong_del_that_is_not_mended_costs_no_right_symbol():
    assert count_errors(list("WATER"), ["W", "A", "DEL", "E", "R"]) == (1, 5)
    times = {"active_s": 5, "iti_s": 1}
    made = [Selection(target=t, choice=c, **times) for t, c in zip("NANA", ["N", "DEL", "N", "A"], strict=True)]
    assert figures_of(made, 36, "NANA").accuracy == 0.75


def test_trends_join_only_like_with_like():
    slower = DisplaySettings(soa_s=0.3).to_json()
    rows = run(19, 19) + run(19, 19, 7, 10) + run(0, 6, 14, reason="errors") + run(19, 19, 21, settings=slower)
    lines = record_summary.trends(record(rows + run(2, 2, 28)), FIRST)[0][1]
    assert {name: days for name, (days, _) in lines.items()} == {
        "RC, 5 rep., 200 ms": [0, 14],
        "RC, 10 rep., 200 ms": [7],
        "RC, 5 rep., 300 ms": [21],
    }
    assert record_summary.date_ticks([lines], FIRST, 2) == {7: "2025-03-10", 21: "2025-03-24"}


def test_an_imported_recording_is_described_only_as_far_as_its_file_tells():
    assert "standard size" in said(run(19, 19))
    assert "standard size" not in said(run(19, 19, origin="imported"))

    def on(rows, **rig):
        settings = DisplaySettings(grid=Grid("recorded", rows)) if rows else DisplaySettings()
        return grid_is_known(run(3, 3, origin="imported", settings=settings.to_json(), rig=rig)[0])

    given, made_up = (("A", "B"), ("1", "2")), (("1", "2"), ("A", "B"))
    assert (on(given), on(made_up), on(None)) == (True, False, False)
    assert (on(given, grid_known=False), on(made_up, grid_known=True)) == (False, True)


@pytest.mark.parametrize(
    ("trials", "curve", "auc", "z", "verdict"),
    [
        (3, (1.0,), 0.99, 3.7, TOO_SHORT),
        (3, (0.1, 0.3), 0.6, 1.1, TOO_SHORT),
        (20, (0.5,), 0.85, 7.0, TOO_SHORT),
        (9, (0.0,) * 5, 0.52, 0.6, NO_RESPONSE),
        (9, (0.2, 0.4, 0.5), 0.7, 4.6, WEAK),
    ],
)
def test_a_calibration_denies_a_response_only_if_it_could_have_shown_one(trials, curve, auc, z, verdict):
    assert advise(Evaluation(auc, z, curve, trials, 36, 12, 0.2)).verdict == verdict


def test_a_short_calibration_leaves_the_good_model_in_use(cli):
    cli("patient", "add", "P1")
    good = cli("calibrate", "P1", "--text", "BCI", "--repetitions", 4, "--strength", 3, "--seed", 1, *HURRIED)
    short = cli("calibrate", "P1", "--text", "DOG", "--repetitions", 1, "--seed", 2, *HURRIED)
    assert (good["active"], short["verdict"], short["active"]) == (True, TOO_SHORT, False)
    cli.text("model", "activate", short["model"])
    assert [model["id"] for model in cli("model", "list", "P1") if model["active"]] == [short["model"]]


async def test_the_page_the_report_and_the_cohort_give_one_answer(cli, clinic, tmp_path):
    add_patient(clinic, "P1")
    add_fact(clinic, "P1", "device", {"kind": "eye tracker", "characters": "19", "seconds": "170"})
    for days_ago, repetitions, accuracy in ((40, 10, 1.0), (40, 1, 0.67), (10, 10, 0.2)):
        enter_run(clinic, "P1", "rc", repetitions, accuracy, date.today() - timedelta(days_ago))
    skip_run(clinic, clinic.patient("P1"), "rc", "fatigue")
    answer, (person,) = cli("patient", "show", "P1")["answer"], cli("cohort")["people"]
    assert (answer["level"], person["answer"], person["no_control"]) == ("earlier", "Earlier, yes", [])
    assert person["best"]["rc"]["repetitions"] == 10
    cli("report", "P1", "-o", tmp_path / "r.pdf")
    assert answer["headline"] in pdf_text(tmp_path / "r.pdf")
    async with therapist_at(clinic) as me:
        await me.press("enter")
        await me.sees("Earlier, yes, with the letter grid")
        await me.press("t")
        await me.sees(str(date.today() - timedelta(40)))


def test_a_days_report_has_the_notes_of_both_laptops(cli, clinic, tmp_path):
    patient = add_patient(clinic, "P1")
    with clinic.store.writing() as session:
        for therapist, notes in (("Therapist A", "Dry eyes."), ("Therapist B", "Cap too tight.")):
            session.add(Visit(patient_id=patient.id, day=FIRST, therapist=therapist, notes=notes))
    cli("report", "P1", "--visit", FIRST, "-o", tmp_path / "r.pdf")
    text = pdf_text(tmp_path / "r.pdf")
    assert all(part in text for part in ("Dry eyes.", "Cap too tight.", "Therapist A", "Therapist B"))


async def test_a_questionnaire_closed_with_no_answer_stores_nothing(clinic):
    add_patient(clinic, "P1")
    async with therapist_at(clinic) as me:
        await me.press("enter", "q")
        await me.choose("System")
        await me.press("ctrl+s")
        await me.sees("Saved so far")
        await me.press("enter", "down", "escape")
        await me.sees("Not yet assessed")
    found = patient_record(clinic, "P1")
    assert (found["questionnaires"], found["sessions"]) == ([], [])
