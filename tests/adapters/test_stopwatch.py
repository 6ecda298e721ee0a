"""A timeout counts the worker's own time, and not that of a busy machine or a suspended run."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

from hyperdft.adapters.calls import Call, Trouble
from hyperdft.adapters.process.subject import Subject
from tests.in_process import declared
from tests.running import command

LIBRARY = """
import pathlib, time
import numpy as np

def works(x):
    start = time.process_time()
    while time.process_time() - start < x[0].real:
        pass
    return x

def waits(x):
    if len(x) == 6 and not pathlib.Path("waiting").exists():
        pathlib.Path("waiting").touch()
        time.sleep(0.5)
    return np.fft.fft(x)
"""


@pytest.fixture
def worker(tmp_path):
    (tmp_path / "lib.py").write_text(LIBRARY)
    with Subject(declared(forward=f"{tmp_path}/lib.py:works", algebra="complex", timeout=0.5)) as subject:
        assert subject.call(taking(0)).problem is None
        yield subject


def taking(seconds):
    return Call("forward", np.full(1, seconds, complex))


def test_a_call_that_computes_for_too_long_is_a_hang(worker):
    assert worker.call(taking(100)).problem.trouble is Trouble.HANG


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="it cannot crowd one processor")
def test_waiting_for_a_processor_is_no_hang(worker):
    crowd = [subprocess.Popen(["sh", "-c", "while :; do :; done"], start_new_session=True) for _ in range(4)]
    try:
        one = {min(os.sched_getaffinity(0))}
        for child in (*crowd, worker._worker._process):
            os.sched_setaffinity(child.pid, one)
        reply = worker.call(taking(0.25))
    finally:
        for child in crowd:
            child.kill()
            child.wait()
    assert reply.problem is None


@pytest.mark.skipif(sys.platform == "win32", reason="it has no SIGSTOP")
def test_a_run_that_is_suspended_for_longer_than_its_timeout_conforms(tmp_path):
    (tmp_path / "lib.py").write_text(LIBRARY)
    flags = "--algebra complex --profile quick --max-size 9 --timeout 2 -k coefficients/"
    with subprocess.Popen(command("check", "lib:waits", *flags.split()), cwd=tmp_path) as run:
        while not (tmp_path / "waiting").exists() and run.poll() is None:
            time.sleep(0.01)
        family = [psutil.Process(run.pid), *psutil.Process(run.pid).children(recursive=True)]
        for number in (signal.SIGSTOP, signal.SIGCONT):
            for member in family:
                member.send_signal(number)
            time.sleep(3 * (number == signal.SIGSTOP))
    assert run.returncode == 0
