"""Faults that are in neither zoo, so that the diagnosis is tried on what it was not written against."""

import os
from itertools import count
from types import ModuleType

import numpy as np

from tests.conformance.identify.boxes import box

COMPLEX = {"algebra": "complex", "max_size": 40}
PLANE = {"algebra": "complex", "ndim": 2, "max_size": 9}
LEFT = {"algebra": "quaternion", "sides": ["left"], "roots": ["mu"], "max_size": 12}
qft, right_qft = box(LEFT), box(LEFT | {"sides": ["right"]})
_plans = {}
_calls = count()


def both(keys):
    return {"forward": box(keys), "inverse": box(keys, inverse=True)}


def plan_for_ever(x, mu):
    return qft(x, _plans.setdefault(len(x), mu))


def every_seventh_call(x):
    return np.fft.fft(x) * (1 + (next(_calls) % 7 == 6))


def adds_to_the_last(x):
    _plans["sum"] = _plans.get("sum", 0) + np.fft.fft(x)
    return _plans["sum"]


def dies_on_reversed(x):
    if x.strides[0] < 0:
        os._exit(3)
    return np.fft.fft(x)


def right_side_and_a_bad_length(x, mu):
    return right_qft(x, mu) * (1 + (len(x) == 11))


def module(**functions):
    made = ModuleType("made")
    vars(made).update({name: getattr(np.fft, name) for name in ("fft", "ifft")} | functions)
    return {"module": made, "max_size": 16, "precision": "float64"}


def _bad_at_seven(a, n=None, axis=-1, norm=None):
    result = np.fft.fft(a, n, axis, norm)
    return result * (1 + (result.shape[axis] == 7))


def _fft2_by_rows(a, s=None, axes=(-2, -1), norm=None):
    for n, axis in zip(s or [None] * len(axes), axes, strict=True):
        a = _bad_at_seven(a, None if n == -1 else n, axis, norm)
    return a


# The keys of each, and what its one diagnosis must say.
FAULTS = {
    "centred": (COMPLEX | both(COMPLEX | {"shift": True}), ["centred spectra"]),
    "root ignored": (
        LEFT | {"forward": lambda x, mu: qft(x, np.array([0.0, 0, 1, 0]))},
        ["uses the root j; you declared mu", "ignores its argument mu"],
    ),
    "inverse alone on the right": (
        LEFT | {"forward": qft, "inverse": box(LEFT | {"sides": ["right"]}, inverse=True)},
        ["it is the inverse of a transform which multiplies by the exponential on the right"],
    ),
    "inverse unscaled": (
        COMPLEX | {"forward": np.fft.fft, "inverse": lambda x: np.fft.ifft(x) * len(x)},
        ['It computes what norm = "none" declares'],
    ),
    "inverse unscaled if short": (
        COMPLEX
        | {"forward": np.fft.fft, "inverse": lambda x: np.fft.ifft(x) * (len(x) if len(x) <= 64 else 1)}
        | {"max_size": 256},
        ["still fails at length 250"],
    ),
    "real inverse without its last bin": (
        COMPLEX
        | {"signal": "real", "spectrum": "half", "forward": np.fft.rfft, "inverse_args": "x, n"}
        | {"inverse": lambda x, n: np.fft.irfft(np.r_[x[:-1], x[-1] * (n % 2)], n)},
        ["the length is even", "leaves out bin M/2"],
    ),
    "negated": (COMPLEX | {"forward": lambda x: -np.fft.fft(x)}, ["-1 times the right one"]),
    "conjugated result": (
        COMPLEX | {"forward": lambda x: np.fft.fft(x).conj()},
        ["the result has the wrong sign in the imaginary part"],
    ),
    "conjugated input": (
        COMPLEX | {"forward": lambda x: np.fft.fft(x.conj())},
        ["its input had the wrong sign in the imaginary part"],
    ),
    "mean removed": (COMPLEX | {"forward": lambda x: np.fft.fft(x - x.mean())}, ["zeros at [0]"]),
    "counts from one": (
        COMPLEX | {"forward": lambda x: np.fft.fft(np.roll(x, 1))},
        ["as if its input had the right values rolled by 1"],
    ),
    "multiples of five": (
        COMPLEX | {"forward": lambda x: np.fft.fft(x if len(x) % 5 else abs(x))},
        ["the length is a multiple of 5"],
    ),
    "tall signals": (
        PLANE | {"forward": lambda x: np.fft.fft2(x) if len(x) <= x.shape[1] else np.fft.fft(x)},
        ["the length of axis 0 is greater than that of axis 1"],
    ),
    "transposed": (PLANE | {"square": True, "forward": lambda x: np.fft.fft2(x).T}, ["axes 0 and 1 swapped"]),
    "another side, and a bad length": (
        LEFT | {"forward": right_side_and_a_bad_length},
        ["on the right; you declared left", "still fails at length 11"],
    ),
    "float32 result": (
        COMPLEX | {"forward": lambda x: np.fft.fft(x).astype(np.complex64)},
        ["the result is in float32"],
    ),
    "clipped": (
        COMPLEX | {"forward": lambda x: np.fft.fft(np.where(abs(x) > 1e12, 0, x))},
        ["largest magnitude of the signal is above 1e+12"],
    ),
    "lower hemisphere": (
        LEFT | {"forward": lambda x, mu: qft(x, -mu if mu[3] < 0 else mu)},
        ["mu has a negative k part", "the sign +1"],
    ),
    "magnitudes": (COMPLEX | {"forward": lambda x: abs(np.fft.fft(x)) + 0j}, ["no pattern", "not linear"]),
    "plan kept for ever": (LEFT | {"forward": plan_for_ever}, ["the roots of an earlier call"]),
    "erratic": (COMPLEX | {"forward": every_seventh_call}, ["is erratic"]),
    "fft and all that calls it": (module(fft=_bad_at_seven, fft2=_fft2_by_rows), ["only at 7", "2 times"]),
    "rfft ignores ortho": (
        module(
            rfft=lambda a, n=None, axis=-1, norm=None: np.fft.rfft(
                a, n, axis, None if norm == "ortho" else norm
            )
        ),
        ["fails with norm='ortho'", "fails in rfft,"],
    ),
}
