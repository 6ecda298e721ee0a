"""A candidate that is given as Python objects runs in a worker, or is refused with the way to run it."""

import ctypes
import importlib.util
import os
import sys
import threading
import time

import numpy as np
import pytest

from hyperdft import UsageError
from hyperdft.adapters.calls import Call, Trouble
from hyperdft.adapters.process.subject import Subject
from tests.in_process import declared

X = np.arange(4) + 0j

LIBRARY = """
import time
import numpy as np

_sign, _last, _cache = 1, None, {}
OPTIONS, HOOKS, TABLE, BACKEND, OVERRIDE = {"scale": 1}, [], np.ones(3), np.fft.fft, None
LOADED = time.time()

class Plan:
    weight = 1

    def __init__(self):
        self.gain = 1

    def __call__(self, x):
        self.latest = len(x)
        return self.gain * self.weight * (OVERRIDE or BACKEND)(x)

PLAN = Plan()

def flip():
    global _sign
    _sign = -1

def fft(x):
    global _last
    _last = len(x)
    scale = _cache.setdefault(len(x), OPTIONS["scale"] * TABLE[1])
    return _sign * scale * PLAN(x) * (1 + len(HOOKS))
"""


def reply_of(**keys):
    with Subject(declared(algebra="complex", **keys)) as subject:
        return subject.call(Call("forward", X))


@pytest.fixture
def library(tmp_path, monkeypatch):
    """It is loaded as pytest may load a test file: under a name that no import would find."""
    (path := tmp_path / "lib.py").write_text(LIBRARY)
    spec = importlib.util.spec_from_file_location("no_such_package.lib", path)
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, spec.name, module)
    monkeypatch.setitem(sys.modules, "no_such_package", type(module)("no_such_package"))
    spec.loader.exec_module(module)
    return module


def test_a_closure_and_objects_among_its_arguments_arrive_in_another_process():
    offset = 5
    reply = reply_of(
        forward=lambda x, weights: x * weights + offset + 1j * os.getpid(), kwargs={"weights": X}
    )
    assert reply.value.real.tolist() == [5, 6, 9, 14]
    assert reply.value[0].imag != os.getpid()


def test_a_lambda_is_looked_into_like_any_function():
    with Subject(declared(forward=lambda x: x * (len(x) != 1764), algebra="complex")) as subject:
        subject.call(Call("forward", X))
        assert 1764 in subject.code().numbers
        assert [*subject.code().ran] == ["tests/adapters/test_objects.py"]


def test_a_wrapper_that_loses_its_name_on_the_way_is_still_the_same_code():
    class Compiled:
        def __call__(self, x):
            return 2 * x

        def __reduce__(self):
            return type(self), ()

    compiled = Compiled()
    compiled.__name__ = "double"
    assert reply_of(forward=compiled).value.tolist() == [0, 2, 4, 6]


def test_the_exit_of_c_is_a_crash():
    problem = reply_of(forward=lambda x: ctypes.CDLL(None)._exit(0)).problem
    assert (problem.trouble, problem.message) == (Trouble.CRASH, "ended its process with exit status 0")


def test_the_timeout_holds():
    keys = {"forward": lambda x: time.sleep(100 * x[0].real) or x, "algebra": "complex", "timeout": 0.2}
    with Subject(declared(**keys)) as subject:
        assert subject.call(Call("forward", X)).problem is None
        assert subject.call(Call("forward", X + 1)).problem.trouble is Trouble.HANG


def test_what_cannot_be_pickled_is_refused_with_the_way_to_run_it():
    lock = threading.Lock()
    with pytest.raises(UsageError, match=r"cannot pickle '_thread\.lock'.*in_process=True"):
        reply_of(forward=lambda x: lock and x)


def test_a_module_off_the_path_is_loaded_from_its_file_and_looked_into(library):
    library.fft(X)  # What its own calls leave behind is no setting.
    with Subject(declared(forward=library.fft, algebra="complex")) as subject:
        assert np.array_equal(subject.call(Call("forward", X)).value, np.fft.fft(X))
        assert subject.code().ran.keys() == {"lib.py"}


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ("flip()", "lib._sign"),
        ("OPTIONS['scale'] = 2", "lib.OPTIONS"),
        ("HOOKS.append(len)", "lib.HOOKS"),
        ("TABLE[1] = 2", "lib.TABLE"),
        ("BACKEND = np.fft.ifft", "lib.BACKEND"),
        ("OVERRIDE = np.fft.ifft", "lib.OVERRIDE"),
        ("Plan.weight = 2", "Plan.weight"),
        ("PLAN.weight = 2", "Plan.weight"),
        ("PLAN.gain = 2", "Plan.gain"),
    ],
)
def test_a_module_that_was_set_up_after_its_import_is_not_judged_without_that(library, change, name):
    exec(change, vars(library))
    with pytest.raises(UsageError, match=rf"{name} is not what a new import .*in_process=True"):
        reply_of(forward=library.fft)


def test_that_holds_for_a_module_that_a_lambda_names(library):
    library.fft = np.fft.ifft
    with pytest.raises(UsageError, match=r"lib\.fft is not what a new import"):
        reply_of(forward=lambda x: library.fft(x))
