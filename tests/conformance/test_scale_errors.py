"""Another scale is wrong, however close it is. Rounding errors of the same size are not."""

import numpy as np
import pytest

from tests.in_process import run_of


def in_half_precision(transform):
    def forward(x):
        spectrum = transform(x[..., 0].astype(complex) + 1j * x[..., 1])
        return np.stack([spectrum.real, spectrum.imag], -1).astype(np.float16)

    return forward


def judged(transform, precision, sizes):
    forward = (
        in_half_precision(transform) if precision == "float16" else lambda x: transform(x).astype(x.dtype)
    )
    keys = {
        "forward": forward,
        "algebra": "complex",
        "norm": "forward",
        "precision": precision,
        "sizes": sizes,
    }
    return run_of(keys, ["coefficients", "coefficients-given"]).candidates[0]


@pytest.mark.parametrize(("precision", "sizes"), [("float32", [2048, 4096]), ("float16", [128])])
def test_dividing_by_one_less_is_wrong(precision, sizes):
    result = judged(lambda x: np.fft.fft(x) / (len(x) - 1), precision, sizes)
    assert (result.verdict, result.severity) == ("fails", "wrong")
    assert result.failures[0].diagnosis.findings[0].cause in ("factor", "convention")
    assert judged(lambda x: np.fft.fft(x) / len(x), precision, sizes).verdict == "conforms"


def test_a_factor_far_below_the_loose_limit_is_wrong():
    assert judged(lambda x: np.fft.fft(x) / len(x) * (1 + 1e-12), "float64", [64]).severity == "wrong"


def test_twiddle_factors_that_drift_in_magnitude_are_only_loose():
    def drifting(x):
        powers = (np.exp(-2j * np.pi / len(x)) * (1 + 1e-13)) ** np.arange(len(x))
        return powers[np.outer(*[np.arange(len(x))] * 2) % len(x)] @ x / len(x)

    result = judged(drifting, "float64", [64, 256])
    assert (result.verdict, result.accuracy) == ("conforms", "loose")
