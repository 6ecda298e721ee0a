"""A worker that the fork server starts is as fresh, and as closely watched, as one that starts anew."""

import os
import signal
import sys

import numpy as np
import psutil
import pytest

from hyperdft.adapters.calls import Call, Trouble
from hyperdft.adapters.process.subject import Subject
from tests.in_process import declared

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the fork server")

SOURCE = """
import os, sys
import numpy as np

calls = []

def fft(x):
    calls.append(x)
    print("length", len(x), sys.stdout.seekable())
    if len(x) == 1:
        os._exit(3)
    if len(x) == 2:
        os.abort()
    variable, files = os.environ.get("MARK", 0), os.listdir()
    return np.array([os.getpid(), len(calls), int(variable), len(files), np.random.random()], complex)
"""


@pytest.fixture
def subject(tmp_path, monkeypatch):
    """Its next worker is a forked one, from a server in which OpenBLAS has threads."""
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    (tmp_path / "lib.py").write_text(SOURCE)
    with Subject(declared(forward=f"{tmp_path}/lib.py:fft", algebra="complex")) as subject:
        afresh(subject)
        subject.close()
        yield subject


def call(subject, length):
    return subject.call(Call("forward", np.zeros(length, complex)))


def afresh(subject):
    subject.close()
    answer = call(subject, 5).value.real.tolist()
    return dict(zip(("pid", "calls", "variable", "files", "random"), answer, strict=True))


def parent(answer):
    return psutil.Process(int(answer["pid"])).parent()


def test_it_shares_no_state_with_the_worker_before(subject):
    first, second = afresh(subject), afresh(subject)
    assert parent(second).pid != os.getpid()
    assert first["calls"] == second["calls"] == 1
    assert first["random"] != second["random"]
    assert subject.output() == "length 5 False\n"


@pytest.mark.parametrize(("length", "words"), [(1, "exit status 3"), (2, "SIGABRT")])
def test_how_it_ended_is_known(subject, length, words):
    problem = call(subject, length).problem
    assert problem.trouble is Trouble.CRASH
    assert words in problem.message


def test_it_has_the_variables_and_the_folder_of_the_moment(subject, monkeypatch, tmp_path):
    afresh(subject)
    monkeypatch.setenv("MARK", "7")
    assert [afresh(subject)["variable"] for _ in range(2)] == [7, 7]
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path / "empty")
    assert [afresh(subject)["files"] for _ in range(2)] == [0, 0]


def test_workers_go_on_and_start_after_the_server_has_died(subject):
    server = parent(afresh(subject)).parent()
    assert server.ppid() == os.getpid()
    server.send_signal(signal.SIGKILL)
    assert call(subject, 5).value[1] == 2
    assert [afresh(subject)["calls"] for _ in range(2)] == [1, 1]
