"""A call that gives no answer is blamed on the candidate, on its adapter or on hyperdft, as it deserves."""

import ntpath
import os
import subprocess
import sys

import numpy as np
import pytest

from hyperdft.adapters.calls import Call, Trouble
from hyperdft.adapters.declare import targets
from hyperdft.adapters.process.programs import WORKERS
from hyperdft.reference.errors import UsageError
from tests.in_process import declared, subject_of
from tests.languages.running import subject, write

X = np.ones(4, complex)
LIBRARY = """
import resource, psutil, numpy as np
from hyperdft.adapters.bundled.library import floating

def adapted(x):
    return np.fft.fft(floating(x))

def leaves_little_memory(x):
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 40 * 2**20, -1))
    return x
"""


def out_of_memory(*_):
    raise MemoryError("no room")


@pytest.mark.parametrize("ours", ["libraries.view_of", "host.as_array", "host.for_the_wire"])
def test_a_failure_of_the_workers_own_code_is_ours(monkeypatch, ours):
    monkeypatch.setattr(f"hyperdft.adapters.workers.{ours}", out_of_memory)
    reply = subject_of(declared(forward=np.fft.fft, algebra="complex")).call(
        Call("forward", X, view="padded")
    )
    assert (reply.problem.trouble, reply.problem.message) == (Trouble.OURS, "MemoryError: no room")


def test_the_same_failure_in_the_candidate_is_its_own():
    reply = subject_of(declared(forward=out_of_memory, algebra="complex")).call(Call("forward", X))
    assert reply.problem.trouble is Trouble.RAISES


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on address space")
def test_a_worker_with_no_room_for_the_request_says_so_and_goes_on(tmp_path):
    write(tmp_path, {"lib.py": LIBRARY})
    with subject(tmp_path, "lib.py:leaves_little_memory") as candidate:
        problems = [candidate.call(Call("forward", x)).problem for x in (X, np.ones(2**23, complex), X)]
    assert [problem and problem.trouble for problem in problems] == [None, Trouble.OURS, None]


def test_what_an_adapter_would_have_to_convert_is_declined(tmp_path):
    write(tmp_path, {"lib.py": LIBRARY})
    calls = [Call("forward", X, view="big-endian"), Call("forward", X[:0]), Call("forward", np.arange(4))]
    with subject(tmp_path, "lib.py:adapted") as candidate:
        assert {candidate.call(call).problem.trouble for call in calls} == {Trouble.DECLINED}
        assert candidate.call(Call("forward", X)).value.tolist() == [4, 0, 0, 0]


@pytest.mark.parametrize("forward", ["signal:fft", "lib:fft"])
def test_a_file_hidden_by_the_standard_library_gets_a_hint(tmp_path, forward):
    write(tmp_path, {"signal.py": "from numpy.fft import fft", "lib.py": "from signal import fft"})
    with pytest.raises(UsageError, match="another module called signal, which hides your own"):
        _ = subject(tmp_path, forward).loaded
    with subject(tmp_path, "signal.py:fft") as named_as_a_file:
        assert named_as_a_file.call(Call("forward", X)).problem is None


def test_a_hung_worker_ends_when_its_requests_do_though_its_parent_lives(tmp_path):
    write(tmp_path, {"lib.py": "import time\ntime.sleep(600)"})
    command = [sys.executable, WORKERS / "__main__.py"]
    with subprocess.Popen(command, cwd=tmp_path, stdin=subprocess.PIPE, start_new_session=True) as worker:
        load = b'{"op": "load", "module": "lib", "path": ["."], "arrays": [], "bytes": 0}\n'
        try:
            worker.communicate(load, timeout=30)
        finally:
            worker.kill()
    assert worker.returncode != 0


def test_a_windows_command_line_keeps_its_backslashes():
    line = r"""C:\tools\fft.exe "C:\My Files\a.txt" D:\Tom's"""
    assert targets.split_words(line, windows=True) == [r"C:\tools\fft.exe", r"C:\My Files\a.txt", r"D:\Tom's"]
    assert targets.split_words(r"a\ b 'c d' #e", windows=False) == ["a b", "c d", "#e"]


def test_a_path_on_another_drive_stays_absolute(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", ntpath.relpath)
        assert targets.relative("D:/lib", "C:/work") == "D:/lib"
