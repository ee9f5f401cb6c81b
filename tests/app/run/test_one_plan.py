"""The app, the commands and home plan the same run from the same record and options."""

import random
from dataclasses import replace

import pytest

from app.assessment.whole_record import patient_record
from app.cli import run_console
from app.decoding import response_search
from app.decoding.training import train
from app.home.requests import for_writing
from app.record import rigs, visits
from app.record.models import add_model
from app.record.patients import add_patient, edit_patient
from app.run.facts import read_facts
from app.run.notices import About
from app.run.options import AIDS, OFFERS, RunOptions
from app.run.plan import plan_from_record, plan_run
from app.system.error_messages import EXPECTED
from app.system.errors import UserError
from app.tui.files.reports_and_exports import ask_report
from app.tui.visit.console import live_run
from app.tui.visit.guide import GuidedVisit
from app.tui.visit.run_forms import RunForm, usual_options
from app.tui.visit.run_result import RunResult
from app.writing.race_sentences import race_sentences
from db import queries
from db.base import new_id
from db.tables import StoredModel
from tests.app.tui.driving import therapist_at
from tests.helpers import HURRIED, calibrate, enter_message, enter_run, hurried, make_plan, perform, usual
from tests.releases.keep_names import commands

FLAGS = {"calibration": ["calibrate"], "copy": ["spell"], "check": ["spell", "--check"]}
FLAGS["communication"] = ["spell", "--communicate"]


@pytest.fixture
def from_a_command(cli, monkeypatch):
    """Gives the options with which a command would start its run."""
    started = []

    def note(clinic, options, agreed):
        started.append(options)
        raise UserError("Nothing is run.")

    def options(mode, *flags):
        with monkeypatch.context() as patched:
            patched.setattr(run_console, "execute", note)
            cli.run(*FLAGS[mode], "P1", *flags)
        return started.pop()

    return options


@pytest.fixture
def from_the_app(monkeypatch):
    started = []
    monkeypatch.setattr(live_run, "start_run", lambda page, options, **_: started.append(options))
    return started


def what_is_run(facts, options):
    """The plan, but for who is there to watch the run; or that it is refused."""
    try:
        plan = plan_run(facts, options)
    except EXPECTED:
        return "refused"
    return replace(plan, options=replace(plan.options, unattended=False), model=plan.model and plan.model.id)


def add_real_model(clinic, paradigm):
    with clinic.store.reading() as session:
        like = queries.models_of(session, clinic.patient("P1").id)[0]
    names = ("patient_id", "decoder", "channels", "rate_hz", "settings", "evaluation")
    same = {name: getattr(like, name) for name in names}
    add_model(
        clinic, StoredModel(id=new_id(), paradigm=paradigm, origin="amplifier", training_runs=[], choices=[], **same)
    )


def change_the_record(clinic, chance):
    patient = clinic.patient("P1")
    match chance.choice(["senses", "skip", "model", "message", "message", "rig", "setting"]):
        case "senses":  # Hearing is left, so that some way is always open.
            states = ["normal", "normal", "impaired", "absent"]
            edit_patient(clinic, "P1", {sense: chance.choice(states) for sense in ("vision", "eye_movement")})
        case "skip":
            visits.skip_run(clinic, patient, chance.choice(["rc", "lsc"]), chance.choice(["errors", "fatigue"]))
        case "model":
            add_real_model(clinic, chance.choice(["rc", "lsc", "rsvp", "auditory"]))
        case "message":
            aids = chance.sample(list(AIDS), chance.randint(0, len(AIDS)))
            enter_message(clinic, "HI", aids=aids, paradigm=chance.choice(["rc", "lsc"]))
        case "rig":
            rigs.save_rig(clinic, rigs.Rig(chance.choice("AB"), stream=chance.choice("XY")))
        case "setting":
            clinic.change_settings({"source": chance.choice(["amplifier", "simulator"])})


@pytest.mark.lasts(10)
@pytest.mark.parametrize("seed", range(4))
async def test_the_app_a_command_and_home_plan_the_same_run(calibrated, from_a_command, from_the_app, seed):
    chance, planned = random.Random(seed), 0
    for paradigm in ("lsc", "rsvp", "auditory")[: seed + 2]:
        add_real_model(calibrated, paradigm)
    async with therapist_at(calibrated) as me:
        for _ in range(10):
            for _ in range(2):
                change_the_record(calibrated, chance)
            facts, mode = read_facts(calibrated, "P1"), chance.choice([*FLAGS, "communication"])
            offered = {"paradigm": chance.choice(["rc", "lsc", "rsvp"]), "repetitions": 4, "text": "HELLO"}
            given = {name: value for name, value in offered.items() if chance.random() < 0.3}
            flags = [word for name, value in given.items() for word in (f"--{name}", value)]
            by_command = what_is_run(facts, from_a_command(mode, *flags))

            assert what_is_run(facts, usual_options(calibrated, facts, mode, **given)) == by_command
            calibrated.remembered.clear()
            await me.app.push_screen(RunForm(calibrated, "P1", mode, **given))
            await me.fill()
            by_form = what_is_run(facts, from_the_app.pop())
            await me.app.pop_screen()
            calibrated.remembered.clear()
            if by_command == "refused":
                assert by_form == "refused"
                continue
            planned += 1
            # A form names the rig that a command leaves to the plan, and both come to the same one.
            assert replace(by_form, options=replace(by_form.options, rig=by_command.options.rig)) == by_command

            if mode == "communication" and by_command.flashes:
                at_home = plan_run(facts, RunOptions("P1", mode, home=True, **given))
                assert set(at_home.aids) == {*by_command.aids, "adaptive", "idle"} - {"learning"}
                aids = ",".join(at_home.aids)
                alike = plan_run(facts, from_a_command(mode, *flags, "--aids", aids))
                for part in ("origin", "rig", "layout", "settings", "rule", "repetitions", "model"):
                    assert getattr(at_home, part) == getattr(alike, part), part
    assert planned >= 3


@pytest.mark.parametrize(
    ("senses", "way"), [({}, "rc"), ({"vision": "absent"}, "auditory"), ({"eye_movement": "absent"}, "rsvp")]
)
def test_a_command_calibrates_in_a_way_that_the_record_allows(clinic, cli, senses, way):
    add_patient(clinic, "P1", **senses)
    assert cli("calibrate", "P1", *HURRIED, "--repetitions", 2)["paradigm"] == way


def test_a_way_that_is_ruled_out_runs_only_by_name_and_with_a_notice(clinic, cli):
    add_patient(clinic, "P1", vision="absent", hearing="absent")
    assert "--paradigm" in cli.refused("calibrate", "P1", *HURRIED)
    plan = plan_from_record(clinic, hurried("P1", "calibration", paradigm="rc"))
    assert [notice.about for notice in plan.notices] == [About.RULED_OUT]


def test_a_command_writes_without_groups_until_they_are_earned(calibrated, cli):
    run = cli("spell", "P1", "--communicate", *HURRIED, "--strength", 3, "--text", "hi")
    assert run["aids"] == [aid for aid in AIDS if aid != "groups"]


def test_a_command_never_simulates_unasked_for_a_real_patient(clinic):
    add_patient(clinic, "P1")
    calibrate(clinic, "P1", strength=0.5, text="AB", repetitions=2)
    assert usual(clinic, "P1", "copy").source == "lsl"
    assert usual(clinic, "P1", "copy", source="simulator").strength == 1
    shown_by_the_app = usual_options(clinic, read_facts(clinic, "P1"), "copy")
    assert (shown_by_the_app.source, shown_by_the_app.strength) == ("simulator", 0.5)


def test_home_follows_the_plan_that_was_sent(calibrated):
    make_plan(calibrated, "P1", phone="1", send="mine.txt")
    options = for_writing(read_facts(calibrated, "P1"), RunOptions("P1", "communication"))
    assert (options.send[-8:], options.unattended, "learning" in options.aids) == ("mine.txt", True, False)


async def test_a_race_has_its_prediction_whichever_key_starts_it(calibrated, from_the_app, from_a_command):
    enter_message(calibrated, "HI", aids=["adaptive"], origin="simulated")
    enter_run(calibrated, "P1", "rc", 1, 1.0, origin="simulated")
    visits.skip_run(calibrated, calibrated.patient("P1"), "lsc", "technical")
    async with therapist_at(calibrated) as me:
        await me.app.push_screen(visit := GuidedVisit(calibrated, "P1", lambda: None, ask_report))
        await me.sees("Where are we?")
        row = next(row for row, item in enumerate(visit._items) if item.step.action == "race")
        visit.query_one("Table").pick(str(row))
        await me.press("enter", "c")
        await me.fill()
    by_enter, by_form = from_the_app
    assert by_enter == by_form and by_enter.text in race_sentences("en")
    by_command = plan_from_record(calibrated, from_a_command("communication", "--text", by_enter.text))
    assert by_enter.aids == by_command.aids == ("adaptive", "prior", "completion")


async def test_training_in_the_app_is_as_the_calibration_asked(clinic, monkeypatch):
    add_patient(clinic, "P1")
    run = perform(clinic, hurried("P1", "calibration", paradigm="lsc", decoder="lda", lateral=True, repetitions=2))
    asked = []
    monkeypatch.setattr(response_search, "train", lambda *given: asked.append(given) or train(*given))
    async with therapist_at(clinic) as me:
        await me.app.push_screen(RunResult(clinic, run["id"]))
        await me.press("t")
        await me.sees("verdict:")
    decoder, _, _, left_side = asked[0]
    assert (decoder, bool(left_side), patient_record(clinic, "P1")["models"][0]["decoder"]) == ("lda", True, "lda")


def test_each_option_is_a_flag_of_the_commands_that_it_serves():
    flags = {name: set(words) for name, words in commands()}
    for name, offer in OFFERS.items():
        flag = (offer.flag or f"--{name.replace('_', '-')}").split("/")[0] + "="
        for mode, command in {"calibration": "calibrate", "question": "ask"}.items():
            assert (flag in flags[f"p300clinic {command}"]) == (mode in offer.modes), (name, command)
