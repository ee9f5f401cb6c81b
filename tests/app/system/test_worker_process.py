import subprocess
import sys
from fractions import Fraction

import psutil
import pytest

from app.system.worker_process import Worker, WorkerError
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
