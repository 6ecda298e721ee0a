"""Plan objects in Python, buffers that hyperdft owns, and the keys that declare them."""

import ctypes
import gc
from collections import deque

import numpy as np
import pytest

import hyperdft
from hyperdft import Transform, UsageError
from hyperdft.adapters.calls import Call, PlanUse
from hyperdft.adapters.code import numbers_in
from hyperdft.adapters.process.sanitizers import complaint
from hyperdft.adapters.workers.allocator import guarding_numpy
from hyperdft.adapters.workers.guards import END, Guard
from hyperdft.adapters.workers.leaks import growth, sees_leaks
from tests.in_process import declared, subject_of

QUICK = {"profile": "quick", "max_size": 8}
# Each failing check starts several fresh workers.
BRIEF = QUICK | {"inverse": None, "min_size": 3, "roots": "i"}


def test_a_plan_is_kept_lives_beside_others_and_is_freed_before_it_is_made_again():
    events = []
    keys = {
        "forward": lambda plan, x: events.append(f"use {plan}") or x,
        "plan": lambda n: events.append(f"make {n}") or f"{n}.{len(events)}",
        "free": lambda plan: events.append(f"free {plan}"),
    }
    subject = subject_of(declared(algebra="complex", args="plan, x", plan_args="n", **keys))
    for use in (PlanUse.KEPT, PlanUse.TWIN, PlanUse.KEPT, PlanUse.NEW):
        subject.call(Call("forward", np.ones(3, complex), plan=use))
    assert ", ".join(events) == "make 3, use 3.1, make 3, use 3.3, use 3.1, free 3.1, make 3, use 3.7"


def quaternion_class(*, clears):
    class Plan:
        def __init__(self, shape, mu):
            angles = 2 * np.pi * (np.outer(*[np.arange(shape[0])] * 2) % shape[0]) / shape[0]
            w, x, y, z = mu
            self.root = np.array([[w, -x, -y, -z], [x, w, -z, y], [y, z, w, -x], [z, -y, x, w]])
            self.cosines, self.sines, self.total = np.cos(angles), np.sin(angles), 0

        def forward(self, x):
            self.total = (0 if clears else self.total) + self.cosines @ x - self.sines @ x @ self.root.T
            return self.total

    keys = {"forward": Plan.forward, "plan": Plan, "plan_args": "shape, mu", "args": "plan, x"}
    return keys | {"algebra": "quaternion", "sides": "left", "roots": "mu", "inverse": "negate-roots"}


def test_a_class_conforms_as_it_is_written():
    assert hyperdft.check(**quaternion_class(clears=True), **QUICK)


def test_a_plan_that_is_wrong_on_its_second_use_is_named():
    result = hyperdft.check(**quaternion_class(clears=False) | BRIEF, limits="non-finite")
    assert "fails on its second use" in result.failures[0].findings[0]


def test_an_unbound_method_says_which_keys_it_needs():
    keys = quaternion_class(clears=True)
    result = hyperdft.check(keys["forward"], algebra="complex", **QUICK)
    assert result.verdict == "not-judged"
    assert all(f"{key} = " in str(result) for key in ("plan", "plan_args", "args"))


def test_python_may_write_into_out_and_take_a_list_of_roots():
    keys = {"algebra": "quaternion", "sides": ["left", "right"], "roots": ["mu", "nu"]}
    oracle = Transform(**keys)

    def forward(x, roots, out):
        out[...] = oracle.forward(x, *roots)

    subject = subject_of(declared(**keys, forward=forward, args="x, [mu, nu], out"))
    x, roots = np.arange(24.0).reshape(2, 3, 4), tuple(np.eye(4)[1:3])
    assert np.array_equal(subject.call(Call("forward", x, roots)).value, oracle.forward(x, *roots))


def test_env_reaches_the_worker_alone():
    def forward(x):
        import os

        return np.fft.fft(x) * float(os.environ["HYPERDFT_TEST_FACTOR"])

    assert hyperdft.check(forward, algebra="complex", env={"HYPERDFT_TEST_FACTOR": 1}, **QUICK)
    assert hyperdft.check(forward, algebra="complex", **QUICK).failures[0].causes == ("raises",)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"args": "plan, x"}, "args: nothing makes its `plan`"),
        ({"plan": "a:b"}, "plan: no function gets a plan"),
        ({"free": "a:b"}, "free: no function gets a plan"),
        ({"plan": "a:b", "args": "plan"}, "args: the signal x is never passed"),
        ({"plan": "a:b", "args": "plan, x", "plan_args": "plan"}, "cannot be made of itself"),
        ({"plan": "liba.so:b", "args": "plan, x"}, "plan: must be written in Python"),
        ({"forward": "liba.so:f"}, "args: a C function needs them"),
        ({"forward": "liba.so:f", "args": "x", "precision": "float64, float32"}, "one type of number"),
        ({"forward": "liba.so:f", "args": "x", "kwargs": {"a": 1}}, "no keyword arguments"),
        (
            {"forward": "liba.so:f", "args": "x", "ndim": 2, "signal": "real", "spectrum": "half"},
            "Pass `out`",
        ),
        ({"forward": "f.m", "args": "x, out"}, "`out` is a buffer for C"),
        ({"env": {"A": [1]}}, "env: 'A'"),
        ({"sources": "absent/*.c"}, "sources: no file"),
    ],
)
def test_keys_that_make_no_sense_are_refused(keys, message):
    with pytest.raises(UsageError, match=message):
        declared(algebra="complex", **keys)


def test_numbers_in_c_are_read_with_their_suffixes_and_whole_ones_come_first(tmp_path):
    (tmp_path / "a.c").write_text("x = 0.25f; /* 99 */ n == 1764u || n > 0x100 || n == (1UL << 17); // 98")
    assert numbers_in([tmp_path / "a.c"]) == (1764, 256, 2**17, 0.25)


def test_numpy_works_as_ever_under_the_allocator_hook():
    def work():
        try:
            np.ones(3) + np.ones(4)
        except ValueError as error:
            grown = np.fromiter(iter(range(5000)), float)
            return type(error), np.sort(grown[::-1]), np.zeros(7), [np.ones(2) for _ in range(100)]

    with guarding_numpy(guard := Guard(END, np.dtype(float))):
        error, grown, zeros, ones = work()
    with guarding_numpy(Guard(END, np.dtype(float))):
        gc.collect()
    assert guard.regions
    assert guard.breach(grown) is None
    assert (error, grown.tolist(), zeros.any(), np.sum(ones)) == (ValueError, [*range(5000)], False, 200)


@pytest.mark.skipif(not sees_leaks(), reason="it needs glibc's allocator")
def test_only_growth_without_bound_is_a_leak():
    def garbage(x):
        cycle = [x.copy()]
        cycle.append(cycle)

    memo, x = {}, np.ones(256)
    calls = {
        "garbage": garbage,
        "bounded": deque(maxlen=1000).append,
        "memo": lambda x: memo.update({x.tobytes(): 0}),
    }
    assert [name for name, call in calls.items() if growth(call, x, 1500, 60)] == ["memo"]


@pytest.mark.skipif(not sees_leaks(), reason="it needs glibc's allocator")
@pytest.mark.parametrize("size", [24, 104, 504, 1032, 2008])
def test_a_leak_is_seen_even_if_blocks_of_its_size_were_just_freed(size):
    libc = ctypes.CDLL(None)
    libc.malloc.restype, libc.free.argtypes = ctypes.c_void_p, [ctypes.c_void_p]
    for block in [libc.malloc(size) for _ in range(32)]:
        libc.free(block)
    assert growth(lambda x: libc.free(libc.malloc(size)), np.ones(4), 64, 60) is None
    assert growth(lambda x: libc.malloc(size), np.ones(4), 64, 60)["bytes"] == pytest.approx(size + 8, abs=16)


def test_undefined_behaviour_is_named_without_its_values():
    printed = "/src/fft.c:12:5: runtime error: signed integer overflow: 46341 * 46341 cannot be represented"
    assert (
        complaint(printed)
        == "was stopped by UndefinedBehaviorSanitizer: signed integer overflow (at fft.c:12)"
    )


def test_large_temporaries_are_not_kept_for_the_guard():
    guard = Guard(END, np.dtype(float))
    with guarding_numpy(guard):
        for _ in range(20):
            np.ones(2**20)
    assert 0 < sum(region.size for region in guard.regions) < 2**25


def test_another_runtimes_error_is_no_sanitizers():
    assert complaint("panic: runtime error: index out of range [3] with length 3") == ""


def test_a_plan_that_cannot_be_freed_is_not_taken_for_a_wrong_declaration():
    result = hyperdft.check(**quaternion_class(clears=True) | BRIEF, free=lambda plan: plan.close())
    assert "no attribute 'close'" in str(result)
    assert "no plain call" not in str(result)
