"""The therapist is told whenever sound does not reach the patient or the room. The outputs are PulseAudio's."""

import os
import shutil
from contextlib import closing

import numpy as np
import psutil
import pytest
from PIL import ImageGrab

from app.audio import output_device, system_voices
from app.audio.alarm import Alarm
from app.audio.speech import Voice
from app.eeg.recorder import read_run_recording
from app.engine import events
from app.record.patients import add_patient
from app.run import listening_sounds
from app.run.options import QuestionToAsk, RunOptions
from app.system.errors import UserError
from app.tui.visit.console.live_run import LiveRun
from paradigms.registry import build_layout
from paradigms.settings import DisplaySettings, SoundSettings
from paradigms.window import glyphs
from tests.app.run.test_faults import running
from tests.app.run.test_run_process import beeps_in
from tests.app.tui.driving import therapist_at
from tests.helpers import HURRIED, calibrate, hurried, notices_of, prepared, wait_for
from tests.loudspeakers import sound_server

HEADPHONES = "Écouteurs de João"
LISTENING = RunOptions("L1", "calibration", paradigm="auditory", text="YES,NO,NO,YES", repetitions=1)


@pytest.fixture
def listener(clinic):
    add_patient(clinic, "L1", fictional=True)
    return clinic.patient("L1")


@pytest.fixture
def broken_voice(tmp_path, monkeypatch):
    """The real eSpeak NG lists its voices as usual, and is then asked to speak in one that it lacks."""
    (program := tmp_path / "espeak-ng").write_text(
        '#!/bin/sh\ncase "$*" in *-w*|--voices*) ;; *) set -- --stdin -v fil;; esac\n'
        f'exec {shutil.which("espeak-ng")} "$@"\n'
    )
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")


def last_pause(heard):
    return heard(events.Paused)[-1].why if heard(events.Paused) else ""


@pytest.mark.parametrize("rescues_streams", [True, False])
@pytest.mark.real_time
@pytest.mark.lasts(25)
def test_unplugged_headphones_pause_the_run_until_they_are_back(clinic, listener, rescues_streams):
    with sound_server(rescues_streams=rescues_streams) as room:
        pull_out = room.plug_in(HEADPHONES)
        with running(clinic, LISTENING) as (run, heard):
            assert run.summary().sound_device == HEADPHONES
            wait_for(lambda: heard(events.Flashed))
            pull_out()
            wait_for(lambda: f"The sound moved from {HEADPHONES} to Room." in last_pause(heard))
            room.plug_in(HEADPHONES)
            wait_for(lambda: "The sound is back" in last_pause(heard))
            assert not (heard(events.Resumed) or heard(events.Selected))
            run.commands.put(events.Resume())
            assert wait_for(lambda: heard(events.Selected))[0].trial == 2
            watcher = psutil.Process(run.presenter._watcher.process.pid)
            family = [watcher, *watcher.children()]
    assert [trial.number for trial in read_run_recording(clinic.recording_path(run.id)).trials] == [2]
    wait_for(lambda: all(not each.is_running() or each.status() == psutil.STATUS_ZOMBIE for each in family))


def test_muting_is_a_fault_and_a_new_output_that_is_not_used_is_none(clinic, listener, loudspeaker):
    sound = listening_sounds.save(clinic, listener, "auditory", DisplaySettings()).sound
    with closing(listening_sounds.open_loudspeaker(clinic, build_layout("auditory"), sound)) as speaker:
        faults = []

        def fault():
            speaker.poll()
            faults.append(speaker.fault)
            return speaker.fault

        loudspeaker.pactl("load-module", "module-null-sink", "sink_name=television", "channels=1", "rate=8000")
        loudspeaker.pactl("set-sink-mute", "television", "1")
        loudspeaker.pactl("set-sink-mute", "room", "1")
        wait_for(fault)
        loudspeaker.pactl("set-sink-mute", "room", "0")
        wait_for(lambda: not fault())
    assert set(faults) == {None, "The sound on Room was muted. Turn it on again."}


def test_a_laptops_socket_and_its_loudspeakers_are_two_devices(monkeypatch):
    """A null sink has no ports, so this is the form in which pactl lists a sound card's."""

    def with_active(port):
        sinks = (
            "Sink #0\n\tName: alsa_output.pci\n\tDescription: Built-in Audio\n"
            "\tSample Specification: s16le 2ch 44100Hz\n"
            "\tMute: no\n\tPorts:\n\t\tanalog-output-speaker: Speakers (type: Speaker, priority: 10000, available)\n"
            "\t\tanalog-output-headphones: Headphones (type: Headphones, priority: 9900, not available)\n"
            f"\tActive Port: analog-output-{port}\n"
        )
        answers = {"sinks": sinks, "sink-inputs": "", "info": "Default Sink: alsa_output.pci\n"}
        monkeypatch.setattr("app.audio.sound_server.pactl", lambda *arguments: answers[arguments[-1]])
        return output_device.current()

    fault = output_device.fault_of(with_active("headphones"), with_active("speaker"))
    assert fault.startswith("The sound moved from Built-in Audio (Headphones) to Built-in Audio (Speakers).")


def test_a_mono_output_is_refused_where_the_ears_differ(clinic, listener, loudspeaker):
    listening_sounds.save(clinic, listener, "auditory", DisplaySettings(sound=SoundSettings(ears=("left", "right"))))
    with pytest.raises(UserError, match="The sound on Room is mono"):
        prepared(clinic, LISTENING)
    loudspeaker.plug_in(HEADPHONES)
    with prepared(clinic, LISTENING) as run:
        assert run.summary().sound_device == HEADPHONES


@pytest.mark.real_time
def test_help_finds_a_loudspeaker_that_is_plugged_in_while_it_calls(no_loudspeaker, tmp_path):
    alarm, rung = Alarm(tmp_path), []
    alarm.bell = lambda: rung.append(True)
    assert "cannot sound its alarm" in alarm.warning
    alarm.call("HELP")
    try:
        wait_for(lambda: rung)
        with sound_server(no_loudspeaker) as room:
            wait_for(lambda: beeps_in(room.samples, room.rate_hz), 20)
            assert alarm.warning is None
    finally:
        alarm.answer()
        alarm.wait_until_silent()


def test_a_made_up_output_is_no_loudspeaker_for_help(calibrated, loudspeaker):
    loudspeaker.pactl("unload-module", "module-null-sink")
    loudspeaker.pactl("load-module", "module-always-sink")
    with prepared(calibrated, hurried("P1", "communication", text="hi")) as run:
        assert sum("HELP cannot sound" in warning for warning in notices_of(run)) == 1


@pytest.mark.lasts(15)
async def test_ready_names_the_sound_device(clinic, listener, loudspeaker):
    loudspeaker.plug_in("[b]USB[/] headset")
    async with therapist_at(clinic) as me:
        me.app.push_screen(LiveRun(clinic, LISTENING, True, lambda _: None))
        await me.sees("The sound goes to [b]USB[/] headset.", 90)
        await me.press("escape")
        await me.sees_go("Ready", 30)


@pytest.mark.real_time
@pytest.mark.lasts(25)
def test_a_message_that_cannot_be_spoken_fills_the_screen_and_the_run_goes_on(calibrated, display, broken_voice):
    request = hurried("P1", "communication", text="[yes]hi", window=True, speed=4, strength=3)
    with running(calibrated, request) as (run, heard):
        (said,) = wait_for(lambda: heard(events.Said))
        above_the_strip = (0, 0, 1280, 720 - run.presenter._strip_px[1])
        large = np.asarray(glyphs.message(said.written, *above_the_strip[2:]))
        wait_for(lambda: np.array_equal(np.asarray(ImageGrab.grab(above_the_strip, xdisplay=display)), large))
        (ended,) = wait_for(lambda: heard(events.Ended))
    (warning,) = heard(events.Warned)
    assert (ended.outcome, len(heard(events.Needed))) == ("completed", 1)
    assert "cannot be spoken, so the patient's screen shows it large" in warning.why
    assert "espeak-ng ended with error 1" in warning.why
    assert warning.why in [note.text for note in calibrated.run(run.id).notes]


def test_the_command_line_names_the_device_and_the_failure(cli, calibrated_folder, loudspeaker, broken_voice):
    shutil.copytree(calibrated_folder, cli.folder)
    code, _, told = cli.run("spell", "P1", *HURRIED, "--communicate", "--text", "hi", "--strength", 3)
    assert code == 0
    assert "Ready. The sound goes to Room." in told
    assert "Warning: What the patient says cannot be spoken" in told


@pytest.mark.real_time
@pytest.mark.lasts(15)
def test_a_question_that_a_listener_did_not_hear_waits_for_the_therapist(clinic, listener, loudspeaker, monkeypatch):
    calibrate(clinic, "L1", paradigm="auditory", strength=3)
    request = RunOptions("L1", "question", paradigm="auditory", question=QuestionToAsk("Cold?"))
    listening_sounds.save(clinic, listener, "auditory", DisplaySettings())
    monkeypatch.setenv("ESPEAK_DATA_PATH", str(clinic.folder))
    (clinic.folder / "espeak-ng-data").mkdir()
    with running(clinic, request) as (_, heard):
        wait_for(lambda: heard(events.Paused))
        assert "The question could not be spoken" in heard(events.Warned)[0].why
        assert not heard(events.Flashed)


def failure_of(voice):
    causes = []
    voice.say("water", failed=causes.append)
    voice.finish()
    return "".join(causes)


def test_espeak_with_no_loudspeaker_has_failed_although_it_reports_success(no_loudspeaker):
    assert "No loudspeaker" in failure_of(Voice("en"))


@pytest.mark.parametrize(("script", "how"), [("#!/bin/sh\nexit 1\n", "ended with error 1"), ("", "could not start")])
def test_a_blocked_powershell_is_named_before_the_run_and_at_each_message(tmp_path, monkeypatch, script, how):
    (tmp_path / "powershell").write_text(script)
    (tmp_path / "powershell").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(system_voices, "choose", lambda _: system_voices._sapi(["en"]))
    voice = Voice("en")
    assert f"powershell {how}. This computer's rules may forbid PowerShell." in voice.warning
    assert failure_of(voice) == voice.warning


@pytest.mark.parametrize(
    ("language", "voice"),
    [("pt-BR", "pt-br"), ("pt", "pt"), ("pt-AO", "pt"), ("es-AR", "es-419"), ("es-ES", "es"), ("en-US", "en-us")],
)
def test_espeak_speaks_the_regions_language(language, voice):
    chosen = system_voices.choose(language)
    assert (chosen.command[-1], chosen.warning) == (voice, None)
    assert system_voices.render(chosen, "tarde").samples.any()


def test_filipino_is_spoken_by_the_default_voice_after_a_warning(loudspeaker):
    voice = Voice("fil")
    assert "no voice for the language 'fil'" in voice.warning
    assert not failure_of(voice)
    assert loudspeaker.heard().size
