import os
import pty
import subprocess
import sys
import time
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.assessment.runs.run_metrics import assisted_figures
from app.assessment.whole_record import patient_record
from app.audio import alarm
from app.engine import events
from app.record import deidentification
from app.run.options import AIDS
from app.writing.conversation import Conversation
from app.writing.needs_choice import needs_of
from app.writing.needs_menu import needs_in
from app.writing.predictor_setup import predictor_for
from paradigms.communication import menu_widths
from paradigms.grid import parse_grid, shipped_grid
from paradigms.layout import NEEDS
from paradigms.registry import PARADIGMS, build_layout
from paradigms.settings import DisplaySettings
from tests.app.tui.driving import therapist_at
from tests.helpers import HURRIED, hurried, perform, wait_for

ON_SCREEN = [name for name, paradigm in PARADIGMS.items() if paradigm.medium == "screen"]

SIX = needs_in("pt", ["ÁGUA", "FRIO", "CALOR", "LUZ", "DOR NAS COSTAS", "ASPIRAR"])


@pytest.mark.parametrize("paradigm", ON_SCREEN)
@pytest.mark.parametrize("aids", [(), tuple(AIDS)])
def test_every_need_is_two_selections_from_anywhere_and_changes_nothing(paradigm, aids):
    layout = build_layout(paradigm, talking=True, words="completion" in aids)
    predictor = predictor_for(layout, aids, "en")
    controls = [symbol for symbol in ("PAUSE", "PAUSE", "123", "SAY", "DEL") if symbol in layout.symbols]
    writing = [symbol for symbol in layout.symbols if symbol != NEEDS]

    @settings(max_examples=25, deadline=None)
    @given(st.lists(st.sampled_from(controls) | st.sampled_from(writing), max_size=6), st.sampled_from(SIX.listed))
    def check(earlier, need):
        task = Conversation(predictor, needs=SIX)
        for symbol in earlier:
            task.accept(symbol, 0.9)
        before, prior = task.draft, task.prior()
        assert prior[NEEDS] >= 0.0099 * sum(prior.values())
        task.accept(NEEDS, 1.0)
        shown = {label: cell for cell, label in task.labels().items() if label}
        assert set(shown) == {*SIX.listed, "VOLTAR"}
        assert {cell for cell, chance in task.prior().items() if chance > 1e-6} == set(shown.values())
        assert task.resting
        task.accept(shown[need], 1.0)
        assert task.needed == events.Needed(need, urgent=need in ("SOCORRO", "ASPIRAR", "DOR NAS COSTAS"))
        assert task.needed.urgent != (need in task.lines(paradigm, False)[0])  # A call has the strip instead.
        assert replace(task.draft, need=None, stage=before.stage) == before
        assert task.draft.asleep == before.asleep
        if before.stage == "writing":
            assert task.prior() == prior
            assert task.draft.after("DEL", None) == before.after("DEL", None)

    check()


@pytest.mark.parametrize("leaving", [NEEDS, None, "H"])
def test_back_looking_away_or_a_hidden_cell_closes_the_menu(leaving):
    task = Conversation(predictor_for(build_layout("rc", talking=True), (), "en"))
    for symbol in ("H", NEEDS, leaving, "I"):
        task.accept(symbol, 1.0)
        assert task.needed is None
    assert task.draft.text == "HI"


@pytest.mark.parametrize(
    ("grid", "flashes"),
    [(shipped_grid("latin"), 13), (shipped_grid("cyrillic"), 14), (parse_grid("A B\nC D", "few"), 10)],
)
def test_needs_costs_rc_no_flash_and_can_be_told_from_every_other_cell(grid, flashes):
    layout = build_layout("rc", DisplaySettings(grid=grid), talking=True, words=True)
    codes = Counter(tuple(symbol in group for group in layout.lanes[0]) for symbol in layout.symbols)
    assert (layout.flashes_per_round, set(map(sum, codes)), set(codes.values())) == (flashes, {2}, {1})


@pytest.mark.parametrize("words", [False, True])
@pytest.mark.parametrize(("paradigm", "large"), [*((name, False) for name in ON_SCREEN), ("rc", True), ("lsc", True)])
def test_the_menus_cells_do_not_overlap(paradigm, large, words):
    layout = build_layout(paradigm, DisplaySettings(large_print=large), talking=True, words=words)
    widths = menu_widths(layout)
    tall = max(cell.height for cell in layout.cells)
    shown = [replace(cell, width=widths[cell.symbol], height=tall) for cell in layout.cells if cell.symbol in widths]
    assert len(DisplaySettings().applied_to(replace(layout, cells=tuple(shown), writing=False)).cells) == 10


def test_a_need_is_neither_characters_nor_writing_time():
    chosen = [("H", None), (NEEDS, None), ("G", "SUCTION"), (NEEDS, None), (NEEDS, None), ("I", None)]
    made = [SimpleNamespace(choice=choice, label=label, active_s=12.0, iti_s=3.0) for choice, label in chosen]
    text, figures = assisted_figures(made, "", "rc")
    assert (text, figures.correct_per_minute) == ("HI", 2.0)


@pytest.mark.lasts(12)
def test_help_is_called_while_asleep_answered_noted_and_kept_private(calibrated, loudspeaker):
    heard = []

    def watch(run, event):
        if isinstance(event, events.Needed):
            heard.append((event.need, run.speech.alarm.calling, run.task.draft.asleep))
        elif isinstance(event, events.Said):
            run.speech.alarm.answer()

    request = hurried("P1", "communication", text="o[turn me]k | [help]", aids=tuple(AIDS), strength=3)
    run = perform(calibrated, request, watch)
    assert (run["text"], run["intended"], heard) == ("OK", "OK", [("TURN ME", False, False), ("HELP", True, True)])
    assert [note["text"].split()[2] for note in run["notes"]] == ["called", "answered"]
    shared = str(deidentification.without_messages(patient_record(calibrated, "P1"))["runs"])
    assert "HELP" not in shared
    assert "TURN ME" not in shared


def test_needs_are_set_on_the_command_line_and_a_script_never_waits(calibrated, cli):
    assert cli("patient", "needs", "P1")["needs"] == ["YES", "NO", "HELP", "SUCTION", "PAIN", "TURN ME"]
    assert cli("patient", "needs", "P1", "too  hot", "Glasses")["needs"][3:] == ["TOO HOT", "GLASSES"]
    assert "always on the menu" in cli.refused("patient", "needs", "P1", "Help")
    assert "room for 6" in cli.refused("patient", "needs", "P1", *"ABCDEFG")
    talk = ("spell", "P1", "--communicate", "--strength", 2, "--seed", 1, *HURRIED, "--text")
    assert "choose from YES, NO, HELP, TOO HOT" in cli.refused(*talk, "hi [pain]")
    assert "unanswered" in cli(*talk, "hi [help]")["notes"][-1]["text"]
    cli("patient", "edit", "P1", "--language", "es")
    assert cli("patient", "needs", "P1", "--usual")["needs"][:4] == ["SÍ", "NO", "AYUDA", "ASPIRAR"]


@pytest.mark.lasts(12)
def test_at_a_terminal_help_outlasts_the_run_until_enter(calibrated, tmp_path):
    keyboard, terminal = pty.openpty()
    command = [
        sys.executable,
        "-c",
        "from app.cli.main import main; main()",
        "--data",
        calibrated.folder,
        "spell",
        "P1",
    ]
    command += ["--communicate", "--strength", 2, "--seed", 1, *HURRIED, "--text", "hi [help]"]
    with subprocess.Popen(map(str, command), stdin=terminal, stderr=subprocess.PIPE, stdout=subprocess.PIPE) as spell:
        assert any(b"still unanswered" in line for line in spell.stderr)
        assert spell.poll() is None
        os.write(keyboard, b"\n")
        assert spell.wait(60) == 0
    os.close(keyboard)
    os.close(terminal)
    assert "answered after" in patient_record(calibrated, "P1")["runs"][-1]["notes"][-1]["text"]


@pytest.mark.lasts(12)
async def test_the_console_shows_help_until_it_is_answered(calibrated):
    perform(calibrated, hurried("P1", "copy", text="A", strength=3))  # The app then simulates a patient who never errs.
    async with therapist_at(calibrated) as me:
        await me.press("enter", "y")
        await me.fill(need4="cold")
        await me.press("ctrl+w")
        await me.fill(text="hi[cold][help]", speed="500")
        await me.sees("no substitute for a nurse call")
        await me.press("space")
        await me.sees("The run is over")
        await me.press("escape", "space")
        assert "THE PATIENT CALLS FOR HELP" in me.words
        assert "COLD" in me.words
        await me.press("a")
        await me.sees("correct characters a minute")
    assert needs_of(calibrated, calibrated.patient("P1")).own == ["SUCTION", "PAIN", "TURN ME", "COLD"]


class _Loudspeaker:
    """Stands in for sounddevice, with a device that is unplugged after two beeps."""

    class PortAudioError(Exception): ...

    def __init__(self):
        self.played = []

    def _terminate(self): ...

    def _initialize(self): ...

    def query_devices(self, kind):
        return {"default_samplerate": 44100.0}

    def OutputStream(self, *_, **__):
        if self.played:
            raise self.PortAudioError
        return self

    def __enter__(self):
        return SimpleNamespace(write=self.played.append)

    def __exit__(self, *_): ...


def test_the_alarm_falls_back_to_the_bell_and_the_voice_and_stops_when_answered(monkeypatch, tmp_path):
    device, rung, spoken, answered = _Loudspeaker(), [], [], []
    monkeypatch.setitem(sys.modules, "sounddevice", device)
    monkeypatch.setattr(alarm, "_AGAIN_AFTER_S", 0.01)
    monkeypatch.setattr(alarm, "_SPEAK_EVERY_S", 0.02)
    call = alarm.Alarm(tmp_path, lambda: rung.append(1), spoken.append, answered.append)
    assert call.warning is None
    call.call("AYUDA")
    wait_for(lambda: len(spoken) > 1)
    call.answer()
    call.answer()
    count = len(spoken)
    time.sleep(0.1)
    assert (len(spoken), set(spoken), len(answered), bool(rung)) == (count, {"AYUDA"}, 1, True)
    assert [np.abs(sound).max() for sound in device.played] == pytest.approx([0, 0.9, 0.9, 0.9, 0.9, 0], abs=0.01)
