"""What hyperdft learns from a candidate's own code, and which of its lines it sees run."""

import sys
from pathlib import Path

import numpy as np
import pytest

from hyperdft.adapters.calls import FORWARD, Call, Trouble
from hyperdft.adapters.code import Code, numbers_in
from hyperdft.adapters.declare.validation import declare
from hyperdft.adapters.process.subject import Subject

LIBRARY = """\
import functools, os
from concurrent.futures import ThreadPoolExecutor
import numba, numpy as np
import {helper} as helper

LIMIT, UNUSED = 5200, 777
GREY = np.array([0.0, 0.5, 0.5, 0.5])

def fft(x, block=96):
    if len(x) == 3:
        os.abort()  # aborts
    if len(x) >= 1 << 17 or len(x) == LIMIT:
        return GREY  # never
    if len(x) == 5:
        return helper.Plan().run(x)  # five
    if len(x) == 6:
        with ThreadPoolExecutor() as pool:
            return pool.submit(in_thread, x).result()
    return np.fft.fft(x) if cached(len(x)) else compiled(x, [0.6, 0.8])

@functools.lru_cache
def cached(n):
    return n != 4099  # cached

def in_thread(x):
    return np.fft.fft(x)  # thread

@numba.njit
def compiled(x, y):
    return x * 31337  # compiled

def other(x):
    return x * 999  # other

def loops(x):
    if len(x) == 0:
        raise ValueError  # before
    y = np.fft.fft(x)
    for k in range(len(x)):
        if k == 5000:
            y[k] += 0  # inside
    if len(x) == 1:
        return x  # after
    return y

class Layer(functools.partial):
    def __init__(self, _):
        self.width = 48  # constructor

    def step(self, x):
        return x  # driven

layer = Layer(abs)
"""
HELPER = """\
import numpy as np

class Plan:
    RADIX = 61

    def run(self, x):
        return np.fft.fft(x) + 0 * self.RADIX

    def spare(self):
        return 888
"""


def line(mark: str) -> int:
    return next(n for n, text in enumerate(LIBRARY.splitlines(), 1) if text.endswith(f"# {mark}"))


def subject_of(folder: Path, function: str, in_process: bool = False, **keys: object) -> Subject:
    helper = f"helper_{folder.name}"
    (folder / "traced.py").write_text(LIBRARY.format(helper=helper))
    (folder / f"{helper}.py").write_text(HELPER)
    declaration = declare("it", {"forward": f"traced.py:{function}", "algebra": "complex", **keys}, folder)
    return Subject(declaration, in_process=in_process)


def of_length(length: int) -> Call:
    return Call(FORWARD, np.ones(length, complex))


def test_the_numbers_and_lines_are_those_that_the_declared_function_can_reach(tmp_path: Path) -> None:
    with subject_of(tmp_path, "fft") as subject:
        code = subject.code()
    assert {96, 2**17, 5200, 4099, 31337, 61} <= set(code.numbers)
    assert not {777, 888, 999} & set(code.numbers)
    assert {(0, 0.5, 0.5, 0.5), (0.6, 0.8)} <= set(code.vectors)
    assert code.lines[f"helper_{tmp_path.name}.py"] == {7}
    assert {line("never"), line("cached"), line("thread")} <= code.lines["traced.py"]
    assert not {line("compiled"), line("other")} & code.lines["traced.py"]
    assert (len(code.lines), code.ran) == (2, {})


@pytest.mark.parametrize("in_process", [False, True])
def test_a_call_counts_the_lines_that_it_is_the_first_to_run(tmp_path: Path, in_process: bool) -> None:
    with subject_of(tmp_path, "fft", in_process) as subject:
        assert [subject.call(of_length(n)).new_lines for n in (4, 4, 5, 5, 6)] == [6, 0, 2, 0, 3]
        code = subject.code()
    assert code.unrun["traced.py"] == {line("aborts"), line("never")}
    assert code.ran.keys() == code.lines.keys()


def test_lines_are_remembered_when_the_worker_is_replaced(tmp_path: Path) -> None:
    with subject_of(tmp_path, "fft") as subject:
        assert subject.call(of_length(4)).new_lines
        assert subject.call(of_length(3)).problem.trouble is Trouble.CRASH
        assert [subject.call(of_length(n)).new_lines for n in (4, 5)] == [0, 2]


def test_a_line_that_ran_in_a_long_loop_is_never_said_not_to_have_run(tmp_path: Path) -> None:
    with subject_of(tmp_path, "loops") as subject:
        subject.call(of_length(8))
        assert subject.code().unrun["traced.py"] == {line("before"), line("inside"), line("after")}
        subject.call(of_length(6000))
        code = subject.code()
    assert line("before") in code.unrun["traced.py"]
    assert line("inside") not in code.unrun["traced.py"]
    assert line("after") in code.unrun["traced.py"] | code.unwatched["traced.py"]


ELSEWHERE = """\
import concurrent.futures as futures, multiprocessing, os
import numpy as np

def work(x):
    if len(x) == 4:
        return np.fft.fft(x)
    {}

{}
"""
IN_A_POOL = """
def fft(x):
    if len(x) == 4:
        return work(x)
    with futures.ProcessPoolExecutor(1, multiprocessing.get_context({!r})) as pool:
        return pool.submit(work, x).result()
"""
IN_AN_EARLY_THREAD = """
pool = futures.ThreadPoolExecutor(1)
pool.submit(int).result()
def fft(x):
    return work(x) if len(x) == 4 else pool.submit(work, x).result()
"""
IN_A_NESTED_KERNEL = """
def fft(x):
    import numba
    @numba.njit
    def kernel(n):
        return n + 1
    return x * kernel(0)
"""


@pytest.mark.parametrize(
    ("last_line", "caller"),
    [
        ("return x", IN_A_POOL.format("fork")),
        ("return x", IN_A_POOL.format("spawn")),
        ("return x", IN_AN_EARLY_THREAD),
        ("return x", IN_A_NESTED_KERNEL),
        ("os.abort()", "fft = work"),
    ],
    ids=["forked pool", "spawned pool", "thread", "nested kernel", "crash"],
)
def test_lines_that_ran_out_of_sight_are_not_said_never_to_have_run(tmp_path, last_line, caller):
    (tmp_path / "elsewhere.py").write_text(ELSEWHERE.format(last_line, caller))
    with Subject(declare("it", {"forward": "elsewhere:fft", "algebra": "complex"}, tmp_path)) as subject:
        assert subject.call(of_length(4)).problem is None
        subject.call(of_length(5))
        assert subject.code().unrun == {"elsewhere.py": set()}


def test_an_instance_lists_what_its_base_may_call_but_not_its_constructor(tmp_path: Path) -> None:
    with subject_of(tmp_path, "layer") as subject:
        code = subject.code()
    assert (code.lines, code.numbers) == ({"traced.py": {line("driven")}}, (48,))


def test_a_debugger_keeps_its_trace_function(tmp_path: Path) -> None:
    called = []

    def debugger(frame, event, argument):
        called.append(frame.f_code.co_name)

    with subject_of(tmp_path, "loops", in_process=True) as subject:
        assert subject.loaded
        before = sys.gettrace()
        sys.settrace(debugger)
        try:
            subject.call(of_length(4))
            assert sys.gettrace() is debugger
        finally:
            sys.settrace(before)
        code = subject.code()
    assert "loops" in called
    assert code.unrun["traced.py"] <= {line("before"), line("inside"), line("after")}


@pytest.mark.parametrize("forward", ["numpy.fft:fft", "scipy.fft:fft"])
def test_numpy_and_scipy_are_not_looked_into(forward: str, tmp_path: Path) -> None:
    with Subject(
        declare("it", {"forward": forward, "algebra": "complex"}, tmp_path), in_process=True
    ) as subject:
        assert subject.call(of_length(4)).new_lines == 0
        assert subject.code() == Code()


@pytest.mark.parametrize(
    ("name", "text"),
    [("f.m", "if n > 2^17 % 5\n  y2 = 1e-3;"), ("f.js", "if (n > 1 << 17) /* 4\n */ y2 = 1e-3; // 5")],
)
def test_numbers_in_other_languages_come_from_the_text(tmp_path: Path, name: str, text: str) -> None:
    (tmp_path / name).write_text(text)
    assert numbers_in([tmp_path / name]) == (2**17, 1e-3)
