import time

import pytest

from app.audio.speech import Voice
from app.engine import events
from app.engine.presenter import Presenter, Windowless
from app.record.patients import add_patient
from app.run import instructions_and_practice
from app.run.options import RunOptions
from app.run.prepared_run import PreparedRun
from app.tui.visit.console.live_run import LiveRun
from tests.app.tui.driving import therapist_at
from tests.helpers import HURRIED, prepared


class Watched(Presenter):
    """A hurried window that notes what it is given."""

    def __init__(self, log):
        super().__init__()
        self._clock, self._log = Windowless(30), log
        self.now_s = self._clock.now_s

    def poll(self):
        shown = self._clock.poll()
        self.now_s = self._clock.now_s
        return shown

    def play(self, number, plan):
        self._log.append(("play", plan))
        self._clock.play(number, plan)

    def show(self, *text):
        self._clock.show(*text)

    def rest(self, message):
        self._log.append(("rest", message))
        self._clock.rest(message)

    def close(self):
        self._clock.close()


@pytest.fixture
def log(monkeypatch):
    happened = []

    def speak(_, text, __):
        time.sleep(0.05)
        happened.append(("spoken", text))

    monkeypatch.setattr(Voice, "_speak", speak)
    monkeypatch.setattr(PreparedRun, "_open_presenter", lambda *_: Watched(happened))
    monkeypatch.setattr(instructions_and_practice, "_READING_S", 0)
    monkeypatch.setattr(instructions_and_practice, "_END_S", 0)
    return happened


def test_a_practice_is_slow_and_leaves_the_run_as_it_was(calibrated, log):
    request = RunOptions("P1", "copy", text="HI", repetitions=2, correct=False, seed=5, instructions=True)
    with prepared(calibrated, request) as plain:
        plain.execute()
    usual = [plan for what, plan in log if what == "play"]
    log.clear()
    with prepared(calibrated, request) as run:
        assert not run.coach.first_time
        assert "I, came 6 times" in run.coach.practise()
        assert not calibrated.recording_path(run.id).exists()
        run.coach.instruct()
        run.execute()
    practice, *trials = (plan for what, plan in log if what == "play")
    assert practice.gaps_s[0] > 2 * trials[0].gaps_s[0]
    assert [plan.groups for plan in trials] == [plan.groups for plan in usual]
    assert [(s.trial, s.target) for s in calibrated.run(run.id).selections] == [(1, "H"), (2, "I")]
    assert log[log.index(("play", trials[0])) - 1] == ("spoken", "count silently each time it flashes.")
    assert ("rest", "That is the end. Thank you.") in log


def test_a_listener_hears_of_a_rest_and_of_its_end_before_the_next_sound(clinic, log, monkeypatch):
    monkeypatch.setattr("app.run.prepared_run.with_sounds", lambda clinic, patient, plan: plan)
    add_patient(clinic, "P2", language="es", fictional=True)
    with prepared(clinic, RunOptions("P2", "calibration", paradigm="auditory")) as run:
        assert run.coach.first_time
        run.commands.put(events.Pause())
        run.commands.put(events.Resume())
        stop = events.Ended("aborted", "other")
        run.execute(lambda event: isinstance(event, events.Resumed) and run.commands.put(stop))
    second = [index for index, (what, _) in enumerate(log) if what == "play"][1]
    rest = "Es momento de descansar."
    assert log[1:second] == [("rest", rest), ("spoken", rest), ("spoken", "Vamos a continuar.")]


def test_writing_notices_take_the_clinics_wording(calibrated):
    (calibrated.folder / "instructions").mkdir()
    (calibrated.folder / "instructions/en.txt").write_text("pausing = A break?\nsure_cell = REALLY?")
    with prepared(calibrated, RunOptions("P1", "communication", window=False)) as run:
        run.task.accept("PAUSE", 1.0)
        prompt = run.task.prompt("rc", cued=False)
    assert (prompt.cue, prompt.labels["PAUSE"]) == ("A break?", "REALLY?")


def test_a_hurried_run_tells_nothing_and_refuses_a_practice(calibrated, cli):
    assert "no practice" in cli.refused("spell", "P1", *HURRIED, "--practice")
    assert "is told" not in "".join(cli.run("spell", "P1", *HURRIED, "--text", "A", "--instructions")[1:])


@pytest.mark.real_time
@pytest.mark.lasts(45)
async def test_the_console_offers_a_practice_the_first_time(clinic, display, no_loudspeaker):
    add_patient(clinic, "P2", language="pt", fictional=True)
    async with therapist_at(clinic) as me:
        me.app.push_screen(LiveRun(clinic, RunOptions("P2", "calibration", paradigm="rc"), True, lambda _: None))
        await me.sees("Space starts a slow practice", 90)
        await me.sees("Olhe para o símbolo", 30)
        await me.press("space")
        await me.sees("ask whether they counted 6", 120)
        await me.sees("Space starts the run", 30)
        await me.press("escape")
        await me.sees_go("Ready", 30)
    assert not any((clinic.folder / "recordings").iterdir())
