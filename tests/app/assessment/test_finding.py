import random
import re
from datetime import date, datetime, timedelta

import pytest
from pypdf import PdfReader
from sqlalchemy import select

from app.assessment import wording
from app.assessment.devices import comparison_wording
from app.assessment.findings import answer_wording, finding_wording, paradigm_suitability
from app.assessment.findings.finding import finding_for
from app.assessment.guide import visit_guide
from app.assessment.guide.agenda import agenda
from app.assessment.guide.visit_steps import State
from app.assessment.whole_record import patient_record
from app.decoding.calibration_verdict import NO_RESPONSE
from app.exchange.pdf.first_page import first_page
from app.record import visits
from app.record.clinical_facts import add_fact
from app.record.patients import add_patient
from app.record.questionnaire_responses import open_response, save_answers
from app.record.seizure_agreements import agree_for_today
from app.tui.clinic.worklist_row import glance_at
from app.tui.patient.overview_content import speed_bars
from db.tables import Run, Visit
from paradigms.registry import PARADIGMS
from reports import charts
from tests.app.assessment.made_up import any_record, calibration, device, record, run
from tests.app.tui.driving import therapist_at
from tests.helpers import enter_run, pdf_text, usual

CLEARED = {"consent": "yes", "seizures": "no"}
JARGON = re.compile(r"\b(RC|LSC|RSVP|ITR|PBR|AUC|SOA|EEG|BCI|ms|Auditory|repetitions?|calibration|interval|paradigm)\b")


@pytest.mark.long
def test_every_place_agrees_and_nothing_ruled_out_comes_next(monkeypatch):
    chance, levels, actions, drawn = random.Random(22), set(), set(), []
    monkeypatch.setattr(charts, "accuracy_and_speeds", lambda *given: drawn.append(given[-1]) or "")
    for _ in range(1200):
        made_up = any_record(chance)
        finding, row = finding_for(made_up), glance_at(made_up)
        as_json, step = finding_wording.as_json(finding), finding.next.step
        drawn.clear()
        blocks = first_page(made_up, finding, "", [])
        page = " ".join(" ".join([block["text"], *map(" ".join, block.get("rows", []))]) for block in blocks)
        levels.add(finding.answer.level), actions.add(step.action)

        assert (
            row.headline == as_json["headline"] == answer_wording.as_json(made_up, finding)["headline"]
            and row.headline in page
        )
        assert row.cells["Next"][0] == dict(row.lines)["Next"] == as_json["next"]["title"]
        assert finding_wording.next_sentence(finding.next) in page
        assert not JARGON.search(page), page
        ahead = [item.step for item in agenda(made_up) if item.state in ("current", "to come")]
        if not finding.next.later:
            first = next(each for each in ahead if each.action not in ("signal", "skip"))
            assert (first.action, first.paradigm) == (step.action, step.paradigm)

        shown = sorted(speed["per_minute"] for speed in as_json["speeds"])
        assert sorted(bar.per_minute for bar in speed_bars(finding)) == shown
        assert {bar[1] for groups in drawn for bars in groups.values() for bar in bars} <= set(shown)
        table = {cell for line in comparison_wording.speed_rows(made_up) for cell in line[2:4]}
        assert {f"{speed:.2f}" for speed in shown} <= table
        for figure in re.findall(
            r"(?:wrote|write|and) (\d+\.\d) (?:correct|characters|with)", " ".join(as_json["how_fast"])
        ):
            assert figure in [f"{speed:.1f}" for speed in shown], as_json["how_fast"]

        for each in (step, *ahead):
            assert not (each.paradigm and paradigm_suitability.obstacle(made_up, each.paradigm))
        details = answer_wording.details(made_up, finding)
        untried = next((sentence for sentence in details if sentence.startswith("Not tried")), "")
        assert not (step.paradigm and re.search(rf"\b{PARADIGMS[step.paradigm].title}\b[^;]*\((?!skipped)", untried))
        lead = finding.answer.lead
        assert not ("trial at home" in page and paradigm_suitability.obstacle(made_up, lead.paradigm))
        for name in paradigm_suitability.ruled_out(made_up):
            assert not re.search(rf"(Yes,|Probably,|can [\w ]+) {wording.by_way(name)}", row.headline)
            assert all(speed.lost for speed in finding.speeds if speed.runs and speed.runs[0]["paradigm"] == name)
    assert len(levels) >= 7
    assert actions >= {"calibration", "check", "copy", "race", "write", "ask", "finish"}


def told(made_up):
    return finding_wording.as_json(finding_for(made_up))


def heard(right, total, day=0):
    return run(right, total, day, paradigm="auditory", n_symbols=2)


@pytest.mark.parametrize(
    ("rows", "screening", "headline"),
    [
        (calibration(NO_RESPONSE) + heard(9, 10), {}, "No, but they can probably answer yes or no by listening."),
        (heard(20, 20), {"vision": "absent"}, "No, but they can answer yes or no by listening."),
        (heard(20, 20), {}, "Not yet known, but they can answer yes or no by listening."),
        (run(2, 19) + run(19, 19, paradigm="arrow"), {}, "No, but they can choose simple commands with the arrows."),
        (heard(20, 20) + heard(9, 20, 30), {}, "No. Earlier they could answer yes or no by listening, but not at the"),
        (
            run(19, 19) + run(2, 19, 9) + heard(20, 20, 9),
            {},
            "the letter grid. They can answer yes or no by listening.",
        ),
    ],
)
def test_the_first_words_answer_the_question_about_writing(rows, screening, headline):
    assert headline in told(record(rows, **screening))["headline"]


def test_a_way_that_is_ruled_out_since_is_no_longer_a_yes():
    rows = run(19, 19)
    finding = told(record(rows, [device()], eye_movement="absent"))
    assert finding["headline"] == "Not any more. Earlier, yes, with the letter grid."
    assert "too little" not in finding["how_sure"]
    assert not any("letter grid" in sentence for sentence in finding["how_fast"])
    other = told(record(rows + run(16, 19, paradigm="rsvp"), eye_movement="absent"))
    assert other["headline"] == "Probably, with the one-letter display."


@pytest.mark.parametrize(
    ("timing", "keeps"),
    [
        ({"seconds": 60, "errors": 0}, True),
        ({"seconds": 240, "errors": 0}, False),  # It is a little faster, but either may be.
        ({"seconds": 900, "errors": 0}, False),
        ({"spm": 30, "characters": None, "seconds": None}, True),
        ({"seconds": 60, "text": "WHO IS COMING TODAY"}, False),  # There is no ratio.
    ],
)
def test_no_trial_at_home_is_advised_while_their_own_device_is_clearly_faster(timing, keeps):
    advice = told(record(run(19, 19), [device(**timing)]))["what_next"][0]
    assert ("eye tracker is faster, so they should keep" in advice, "trial at home" in advice) == (keeps, not keeps)


def test_a_no_says_which_ways_of_writing_are_still_open():
    rows = run(2, 19) + run(2, 19, paradigm="lsc") + run(19, 19, paradigm="arrow")
    still_open = "Writing has not been tried yet with the one-letter display."
    assert still_open in told(record(rows))["seen"]
    assert still_open not in told(record(rows, vision="absent"))["seen"]
    assert still_open not in told(record(run(19, 19)))["seen"]


def test_a_deidentified_report_does_not_rule_out_flashes_that_were_agreed(cli, clinic, tmp_path):
    add_patient(clinic, "P2", consent="yes", seizures="yes")
    agree_for_today(clinic, clinic.patient("P2"))
    enter_run(clinic, "P2", "rc", 5, 1.0)
    cli("report", "P2", "-o", tmp_path / "r.pdf", "--deidentify")
    text = pdf_text(tmp_path / "r.pdf")
    assert ("Yes, with the letter grid." in text, "cannot be used" in text) == (True, False)


def test_the_summary_of_a_visit_and_the_commands_give_the_findings_next_step(cli, clinic, tmp_path):
    add_patient(clinic, "P2", **CLEARED)
    visits.skip_run(clinic, clinic.patient("P2"), "rsvp", "eyes closed", "")
    with clinic.store.writing() as session:
        session.scalars(select(Run)).one().visit.day -= timedelta(30)
    cli.text("visit", "close", "P2")
    step, found = cli("visit", "next", "P2"), cli("patient", "show", "P2")["finding"]
    assert (step["paradigm"], step["later"]) == (found["next"]["paradigm"], True) == ("auditory", True)
    assert {row["state"] for row in cli("visit", "plan", "P2")} == {"done"}
    cli("report", "P2", "-o", tmp_path / "r.pdf", "--visit", date.today())
    assert found["what_next"][-1] in pdf_text(tmp_path / "r.pdf")


def test_the_signature_stays_on_a_full_first_page(cli, clinic, tmp_path):
    add_patient(clinic, "P2", fictional=True, **CLEARED)
    add_fact(clinic, "P2", "diagnosis", {"label": "ALS"})
    add_fact(clinic, "P2", "device", {"spm": "2"})
    for name in PARADIGMS:
        enter_run(clinic, "P2", name, 10, 0.3, origin="simulated")
    cli("report", "P2", "-o", tmp_path / "r.pdf", "--paper", "letter")
    first = " ".join(PdfReader(tmp_path / "r.pdf").pages[0].extract_text().split())
    assert ("in any of the 6 ways tested" in first, "Signed" in first) == (True, True)


def test_a_failed_calibration_is_not_put_as_a_brain_that_does_not_respond():
    finding = told(record(calibration(NO_RESPONSE)))
    assert all(text.endswith("could not pick out their choices.") for text in (finding["headline"], finding["seen"][0]))


def test_the_worklist_shows_the_latest_result_though_an_earlier_one_was_better():
    row = glance_at(record(run(19, 19) + run(14, 19, 30)))
    assert row.cells["Last visit"] == ("2025-04-02",)
    assert dict(row.lines)["Seen"] == "On 2 April 2025, with the letter grid, they got 14 of 19 characters right."


def test_a_listener_gets_words_that_fit_and_no_empty_chart():
    rows = calibration(NO_RESPONSE) + calibration(NO_RESPONSE, 0, "rsvp") + heard(10, 10, 9)
    listener = record(rows, [device(spm=0, characters=None, seconds=None)], vision="impaired")
    finding = finding_for(listener)
    assert finding.next.step.paradigm == "auditory"
    assert "flashes" not in " ".join(answer_wording.details(listener, finding))
    (figure,) = (block for block in first_page(listener, finding, "", []) if block["kind"] == "figure")
    assert "characters a minute" not in figure["svg"]


def test_eyes_that_stay_closed_rule_out_every_screen_until_one_has_worked(cli, clinic):
    add_patient(clinic, "P2", eye_movement="absent", **CLEARED)
    cli.text("visit", "skip", "P2", "--paradigm", "rsvp", "--reason", "eyes-closed")
    found = cli("patient", "show", "P2")["finding"]
    assert found["next"]["paradigm"] == cli("visit", "next", "P2")["paradigm"] == "auditory"
    assert "The one-letter display cannot be used, as the eyes stay closed." in found["seen"]
    assert usual(clinic, "P2", "question").paradigm == "auditory"
    enter_run(clinic, "P2", "rsvp", 5, 1.0)
    assert not paradigm_suitability.obstacle(patient_record(clinic, "P2"), "rsvp")


def test_questions_start_on_listening_for_somebody_who_cannot_move_their_eyes(clinic):
    for code, eyes, way in (("P1", "absent", "auditory"), ("P2", "normal", "arrow")):
        add_patient(clinic, code, eye_movement=eyes)
        assert usual(clinic, code, "question").paradigm == way


@pytest.mark.parametrize("days_back", [1, 2])
def test_a_change_of_time_zone_does_not_reverse_the_order(clinic, days_back):
    add_patient(clinic, "P2", **CLEARED)
    failed = enter_run(clinic, "P2", "rc", 1, 0.2, date.today() + timedelta(days_back))
    with clinic.store.writing() as session:
        session.get_one(Run, failed.id).started_at = datetime.now() - timedelta(1)
    enter_run(clinic, "P2", "rc", 9, 1.0)
    found = patient_record(clinic, "P2")
    assert told(found)["headline"] == "Yes, with the letter grid."
    assert len(visit_guide.todays_runs(found)) == 2


@pytest.mark.parametrize(("days_ahead", "is_todays"), [(0, True), (1, True), (2, True), (3, False), (-1, False)])
def test_a_visit_that_a_time_zone_has_left_ahead_is_todays_in_every_way(clinic, days_ahead, is_todays):
    patient = add_patient(clinic, "P2", **CLEARED)
    visits.note_signal_check(clinic, patient, ["Cz"])
    visits.edit_visit(clinic, patient, None, {"notes": "Tired"})
    visits.note_report(clinic, patient)
    save_answers(clinic, open_response(clinic, "P2", "vas", None, None), {"fatigue": "6"})
    with clinic.store.writing() as session:
        session.scalars(select(Visit)).one().day += timedelta(days_ahead)
    done = {row.step.action for row in agenda(patient_record(clinic, "P2")) if row.state == State.DONE}
    assert done - {"details"} == ({"signal", "questionnaires", "notes", "report"} if is_todays else set())
    assert visits.left_out(clinic, patient, None, ["Cz", "Pz"]) == ["Cz"] * is_todays
    visits.close_visit(clinic, patient)
    assert visit_guide.is_closed(patient_record(clinic, "P2"))


async def test_the_screens_and_the_report_say_the_same_of_a_closed_visit(cli, clinic, tmp_path):
    add_patient(clinic, "P1", name="Fictional One", **CLEARED)
    add_fact(clinic, "P1", "device", {"kind": "eye tracker", "characters": "18", "seconds": "90", "errors": "1"})
    enter_run(clinic, "P1", "rc", 5, 1.0, date.today() - timedelta(40))
    enter_run(clinic, "P1", "rc", 5, 0.95)
    visits.close_visit(clinic, clinic.patient("P1"))
    found = cli("patient", "show", "P1")["finding"]
    assert (found["next"]["later"], found["speeds"][-1]["per_minute"]) == (True, pytest.approx(10.67, abs=0.01))
    cli("report", "P1", "-o", tmp_path / "r.pdf", "--conclusion", "They should have one at home. " * 40)
    first, second, *_ = (" ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "r.pdf").pages)
    assert all(part in first for part in (found["headline"], "10.7", "Signed", "should keep using it"))
    assert not JARGON.search(first)
    assert all(part in second for part in ("ITR", "PBR", "eye tracker", "200 ms between flashes", "The rules"))
    async with therapist_at(clinic) as me:
        for keys in ((), ("enter",), ("v",)):
            await me.press(*keys)
            await me.sees(found["next"]["title"], 30)
            assert found["headline"] in me.words
            assert "Finish the visit" not in me.words
        await me.press("escape")
        for tab in "123":
            await me.press(tab)
            await me.sees("10.7", 30)


async def test_the_cursor_stays_on_the_patient_who_was_just_added(clinic):
    add_patient(clinic, "A1")
    async with therapist_at(clinic) as me:
        await me.press("a")
        await me.fill(code="Z9")
        await me.sees("Not yet assessed")
        await me.press("escape")
        await me.sees("Worklist")
        assert me.app.screen.chosen == "Z9"
