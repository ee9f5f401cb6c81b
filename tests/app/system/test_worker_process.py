import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from fractions import Fraction

import psutil
import pytest

from app.system.watcher import Watcher
from app.system.worker_process import Priority, Worker, WorkerEndedError, WorkerError
from tests.helpers import wait_for


def test_it_answers_and_gives_the_cause_of_each_failure():
    worker = Worker(dict, {"a": 1})
    assert worker.call("get", "a") == 1
    with pytest.raises(WorkerError, match="KeyError: 'b'"):
        worker.call("pop", "b")
    assert worker.call("pop", "a") == 1
    worker.process.kill()
    with pytest.raises(WorkerError, match="Its process was ended by SIGKILL"):
        worker.call("get", "a")
    worker.close()


def test_an_object_that_cannot_be_made_says_why():
    worker = Worker(Fraction, 1, 0)
    with pytest.raises(WorkerError, match="ZeroDivisionError"):
        worker.call("conjugate")
    worker.close()


def test_a_worker_that_hangs_ends_with_its_parent():
    script = (
        "import threading; from app.system.worker_process import Worker; worker = Worker(threading.Event);"
        "worker.call('is_set'); print(worker.process.pid, flush=True); worker.call('wait')"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    assert wait_for(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)


def test_submitted_calls_are_answered_in_turn_and_off_the_callers_thread():
    worker = Worker(list, [1, 2], priority=Priority.AS_THE_RUN)
    last = worker.submit("pop")
    first = worker.submit("pop", then=lambda answer: (answer, threading.current_thread()))
    assert (last.result(), first.result()[0]) == (2, 1) and first.result()[1] is not threading.current_thread()
    assert "IndexError" in worker.submit("pop", otherwise=str).result()
    assert isinstance(worker.submit("pop").exception(), WorkerError)
    worker.close()


def test_one_that_overruns_its_limit_is_ended_and_can_be_restarted():
    worker = Worker(threading.Semaphore, 0, priority=Priority.AS_THE_RUN)
    worker.restart_with = (1,)
    assert isinstance(worker.submit("acquire", limit_s=0.2).exception(), WorkerEndedError)
    assert worker.submit("acquire").result() is True
    worker.close()


def test_closing_ends_the_call_under_way_and_restarts_nothing():
    worker = Worker(threading.Event)
    worker.restart_with = ()
    hanging, waiting = worker.submit("wait"), worker.submit("wait")
    wait_for(hanging.running)
    worker.close()
    assert isinstance(hanging.exception(), WorkerEndedError) and waiting.done()
    assert worker.process.poll() is not None


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no niceness")
@pytest.mark.parametrize(
    ("priority", "nicer"), [(Priority.BACKGROUND, 19), (Priority.AWAITED, 10), (Priority.AS_THE_RUN, 0)]
)
def test_it_runs_at_its_priority_with_nothing_on_its_command_line(priority, nicer):
    worker = Worker(str, "Zuleica", priority=priority)
    assert worker.call("upper") == "ZULEICA"
    child = psutil.Process(worker.process.pid)
    assert child.nice() == min(19, psutil.Process().nice() + nicer) and "Zuleica" not in str(child.cmdline())
    worker.close()


# It starts a program that holds both of the worker's pipes, and that is in no group of the worker's.
_ORPHAN = """[
    __import__("subprocess").Popen(["sleep", "600"], pass_fds=(3, 4), start_new_session=True),
    __import__("time").sleep(600),
]"""


@contextmanager
def orphan_of(process):
    (orphan,) = wait_for(lambda: [each for each in psutil.Process(process.pid).children() if each.name() == "sleep"])
    try:
        yield
    finally:
        orphan.kill()


def returns(action):
    thread = threading.Thread(target=action, daemon=True)
    thread.start()
    thread.join(30)
    return not thread.is_alive()


@pytest.mark.parametrize("n_bytes", [1, 10_000_000], ids=["receiving", "sending"])
@pytest.mark.parametrize("is_closed", [True, False], ids=["closed", "killed"])
def test_a_call_ends_with_the_process_although_a_grandchild_holds_the_pipes(n_bytes, is_closed):
    worker = Worker(eval, _ORPHAN)
    with orphan_of(worker.process):
        os.kill(worker.process.pid, signal.SIGSTOP)  # so that it reads no more
        answer = worker.submit("count", bytes(n_bytes))
        wait_for(answer.running)
        assert returns(worker.close if is_closed else worker.process.kill)
        assert isinstance(answer.exception(30), WorkerEndedError)
        assert returns(worker.close)


def test_a_watcher_closes_although_a_grandchild_holds_the_pipes():
    watcher = Watcher(eval, _ORPHAN)
    with orphan_of(watcher.process):
        assert returns(watcher.close)
        assert not watcher.watching
