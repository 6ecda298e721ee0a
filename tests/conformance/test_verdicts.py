"""Who is to blame: the candidate, its set-up, or hyperdft."""

import numpy as np
import pytest

from hyperdft.conformance.judging.dft import Dft
from hyperdft.reference.formats import FORMATS
from tests.in_process import run_checks, run_of

COMPLEX = {"algebra": "complex", "max_size": 16}


def only(keys, laws=None, **settings):
    return run_of(keys, laws, **settings).candidates[0]


@pytest.mark.parametrize("source", ["np.fft.fft(y)", "__import__('no_such_library')", "np.fftt(x)"])
def test_code_whose_every_call_lacks_a_name_is_not_judged(source):
    calls = []
    result = only(COMPLEX | {"forward": lambda x: calls.append(x) or eval(source)})
    assert result.verdict == "not-judged"
    assert "every call raised" in result.reason
    assert len(calls) < 20


def test_a_missing_name_on_some_calls_is_a_failure():
    def forward(x):
        return eval("np.fft.fft(x)" if len(x) > 1 else "y")

    assert only(COMPLEX | {"forward": forward}, ["coefficients"]).severity == "refuses"


def test_our_own_lack_of_memory_is_reported_as_ours(monkeypatch):
    monkeypatch.setattr(Dft, "expect", lambda *_: np.empty(2**50))
    result = only(COMPLEX | {"forward": np.fft.fft}, ["coefficients"])
    assert result.verdict == "not-judged"
    assert result.reason.startswith("hyperdft itself failed, not the candidate")


def through_float16(x):
    """Scaled into range first, so that no value is one that float16 could hold."""
    y = np.fft.fft(x)
    peak = abs(y).max() or 1
    return (
        ((y / peak).view("float32").astype("float16").astype("float32").view(y.dtype) * peak)
        if len(x) >= 512
        else y
    )


def unreduced_angles(x):
    n = np.arange(len(x), dtype="float32")
    return np.exp(np.complex64(-2j * np.pi / len(x)) * np.outer(n, n)) @ x


def test_rounding_to_a_narrower_format_fails_and_a_loose_algorithm_with_as_large_an_error_passes():
    keys = {"algebra": "complex", "precision": "float32", "sizes": [8, 1208]}
    rounded, loose = (
        only(keys | {"forward": f}, ["coefficients"]) for f in (through_float16, unreduced_angles)
    )
    assert (rounded.verdict, rounded.severity) == ("fails", "imprecise")
    assert (loose.verdict, loose.accuracy) == ("conforms", "loose")
    assert max(check.error for check in loose.checks if check.error) > FORMATS["float32"].noise_cap


def test_float32_inside_float64_fails_at_any_length():
    keys = {"forward": lambda x: np.fft.fft(x).astype("complex64"), "algebra": "complex", "sizes": [2**18]}
    assert only(keys, ["coefficients"]).severity == "imprecise"


def test_raising_at_one_length_is_no_refusal_of_a_layout():
    def forward(x):
        if len(x) == 1 or not x.flags.writeable:
            raise ValueError("no")
        return np.fft.fft(x)

    reports = run_checks({"forward": forward, "algebra": "complex", "max_size": 8}, ["layouts"]).values()
    assert {note for report in reports for note in report.result.notes} == {
        "refuses the read-only layout",
        "refuses the broadcast layout",
    }
    assert not any("refuses" in report.result.reason for report in reports)
