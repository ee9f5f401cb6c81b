"""A patient is judged only on flashes that they could see. The screen saver and the other windows are real."""

import shutil
import subprocess
from contextlib import ExitStack, closing, contextmanager

import numpy as np
import pytest
from PIL import ImageGrab
from Xlib import X
from Xlib.display import Display

from app.eeg.recorder import read_run_recording
from app.engine import events
from app.engine.window_presenter import Window
from app.record import display_settings
from app.run.options import RunOptions
from app.system.staying_awake import staying_awake
from paradigms.registry import build_layout
from paradigms.scene import describe_scene
from paradigms.settings import DisplaySettings
from paradigms.window.visibility import watch
from tests.app.run.test_faults import running
from tests.helpers import hurried, prepared, wait_for
from tests.missing import missing
from tests.outlets import FakeAmplifier

WHOLE, LEFT_HALF, CORNER = (0, 0, 1280, 720), (0, 0, 640, 720), (1040, 640, 240, 80)


@pytest.fixture
def screen(display):
    if not shutil.which("xset"):
        missing("xset is not installed")
    with closing(Display()) as screen:
        yield screen


@pytest.fixture
def quick(calibrated):
    display_settings.save_settings(calibrated, calibrated.patient("P1"), "rc", DisplaySettings(soa_s=0.1, iti_s=0.5))
    return calibrated


@contextmanager
def other_window(screen, box, kind=X.InputOutput):
    drawn = {"background_pixel": 0x3060C0} if kind == X.InputOutput else {}
    window = screen.screen().root.create_window(*box, 0, 0, kind, override_redirect=True, **drawn)
    window.map()
    screen.sync()
    yield
    window.destroy()
    screen.sync()


@contextmanager
def screen_saver():
    subprocess.run(["xset", "s", "activate"], check=True)
    yield
    subprocess.run(["xset", "s", "reset"], check=True)


def xdotool(*arguments):
    return subprocess.check_output(["xdotool", *map(str, arguments)], text=True).strip()


@contextmanager
def minimised():
    number = xdotool("search", "--name", "P300 Clinic")
    xdotool("windowminimize", "--sync", number)
    yield
    xdotool("windowactivate", "--sync", number)


def saver_is_on(screen):
    return screen.screen().root.screensaver_query_info().state == 1


def idle_s(screen):
    return screen.screen().root.screensaver_query_info().idle / 1000


@pytest.mark.real_time
@pytest.mark.lasts(30)
def test_a_hidden_window_pauses_the_run_and_its_flashes_do_not_count(quick, screen, window_manager):
    request = hurried("P1", "copy", window=True, speed=1, text="A", repetitions=4, strength=3)
    hindrances = {
        watch.BLANKED: screen_saver(),
        watch.COVERED: other_window(screen, WHOLE),
        watch.MINIMISED: minimised(),
    }
    with running(quick, request) as (run, heard):
        for count, (cause, hindrance) in enumerate(hindrances.items(), 1):
            before = len(heard(events.Flashed))
            wait_for(lambda before=before: len(heard(events.Flashed)) > before + 2)
            with hindrance:
                wait_for(lambda cause=cause: events.Paused(cause) in heard(events.Paused))
                flashes, seconds = len(heard(events.Flashed)), len(heard(events.Measured))
                wait_for(lambda seconds=seconds: len(heard(events.Measured)) > seconds + 1)
                assert (len(heard(events.Flashed)), len(heard(events.Resumed))) == (flashes, count - 1)
            wait_for(lambda count=count: len(heard(events.Resumed)) == count)
        (ended,) = wait_for(lambda: heard(events.Ended))
    assert (ended.outcome, [(s.trial, s.choice) for s in heard(events.Selected)]) == ("completed", [(4, "A")])
    assert [trial.number for trial in read_run_recording(quick.recording_path(run.id)).trials] == [4]
    assert all(pause.by_itself for pause in heard(events.Paused))


@pytest.mark.real_time
@pytest.mark.lasts(15)
def test_with_an_amplifier_a_part_is_enough_and_the_therapists_pause_holds(quick, screen):
    with (
        FakeAmplifier() as amplifier,
        running(quick, RunOptions("P1", "copy", source=amplifier.source)) as (run, heard),
    ):
        wait_for(lambda: heard(events.Flashed))
        with other_window(screen, LEFT_HALF):
            wait_for(lambda: heard(events.Paused) == [events.Paused(watch.COVERED)])
            run.commands.put(events.Pause())
            wait_for(lambda: not heard(events.Paused)[-1].by_itself)
        wait_for(lambda: "It can be seen again" in heard(events.Paused)[-1].why)
        seconds = len(heard(events.Measured))
        wait_for(lambda: len(heard(events.Measured)) > seconds)
        assert not heard(events.Resumed)
        run.commands.put(events.Resume())
        wait_for(lambda: heard(events.Resumed))


@pytest.mark.parametrize("paradigm", ["rc", "lsc"])
def test_only_a_window_over_the_symbols_is_a_fault(screen, window_manager, paradigm):
    with closing(Window(describe_scene(build_layout(paradigm), DisplaySettings()), 0.5)) as window:
        strict, lenient = (watch.watch_window(window.handle, window._places, flag) for flag in (False, True))

        def faults():
            return next(strict), next(lenient)

        assert faults() == (None, None)
        with other_window(screen, CORNER), other_window(screen, WHOLE, X.InputOnly):
            assert faults() == (None, None)
        with other_window(screen, LEFT_HALF):
            assert faults() == (watch.COVERED, None)
        with other_window(screen, WHOLE):
            assert faults() == (watch.COVERED, watch.COVERED)
        assert faults() == (None, None)
        xdotool("windowmove", window.handle, 700, 0)
        wait_for(lambda: faults() == (watch.COVERED, None))


def test_the_picture_comes_back_and_a_watcher_that_dies_is_reported(screen, display):
    def picture():
        return np.asarray(ImageGrab.grab(xdisplay=display))

    def fault():
        window.poll()
        return window.fault

    with closing(Window(describe_scene(build_layout("rc"), DisplaySettings()), 0.5)) as window:
        window.watch()
        before = picture()
        with other_window(screen, WHOLE):
            wait_for(fault)
        wait_for(lambda: np.array_equal(picture(), before))
        with other_window(screen, WHOLE):
            wait_for(fault)
            window._watcher.process.kill()
            assert "cannot tell whether the patient's window is covered" in wait_for(window.take_warning)
            wait_for(lambda: not fault())


@pytest.mark.real_time
def test_the_screen_saver_waits_until_the_run_is_closed(quick, screen):
    with prepared(quick, RunOptions("P1", "copy")):
        subprocess.run(["xset", "s", "2", "s", "reset"], check=True)
        wait_for(lambda: idle_s(screen) > 4)
        assert not saver_is_on(screen)
    wait_for(lambda: saver_is_on(screen))


def test_a_desktop_is_asked_to_stay_awake_and_is_let_go(monkeypatch):
    from jeepney import HeaderFields, MessageType, new_method_return
    from jeepney.bus_messages import message_bus
    from jeepney.io.blocking import open_dbus_connection

    def answer(signature=None, *body):
        while (call := desktop.receive(timeout=30)).header.message_type != MessageType.method_call:
            pass
        desktop.send(new_method_return(call, signature, body))
        return call.header.fields[HeaderFields.member]

    if not shutil.which("dbus-daemon"):
        missing("dbus-daemon is not installed")
    with ExitStack() as opened:
        command = ["dbus-daemon", "--session", "--print-address"]
        bus = opened.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        opened.callback(bus.terminate)
        monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", bus.stdout.readline().strip())
        desktop = opened.enter_context(open_dbus_connection())
        desktop.send_and_get_reply(message_bus.RequestName("org.freedesktop.ScreenSaver"))
        with staying_awake():
            assert answer("u", 7) == "Inhibit"
        assert answer() == "UnInhibit"
