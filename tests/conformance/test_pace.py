"""The projection, on a clock that the candidate winds itself."""

import re
import time

import numpy as np
import pytest

from tests.in_process import run_checks


@pytest.fixture
def costing(monkeypatch):
    """Makes a candidate whose calls seem to take `cost(length)` seconds."""
    now, lengths = [0.0], []
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])

    def make(cost, transform=np.fft.fft):
        def forward(x):
            now[0] += cost(len(x))
            lengths.append(len(x))
            return transform(x)

        return {"forward": forward, "algebra": "complex"}

    return make, lengths


def unjudged(reports):
    return [report.result for report in reports.values() if report.result.unjudged]


@pytest.mark.parametrize("law", ["coefficients", "layouts"])
def test_a_quadratic_candidate_is_stopped_early_and_the_advice_works(costing, law):
    make, lengths = costing
    keys = make(lambda n: 1e-4 * n * n)
    stopped = unjudged(run_checks(keys, [law], "default"))
    assert stopped
    assert max(lengths) < 100
    advised = int(re.search(r"Declare max_size = (\d+)", stopped[0].reason)[1])
    assert not unjudged(run_checks(keys | {"max_size": advised}, [law], "default"))


def test_a_slow_candidate_that_is_wrong_still_fails(costing):
    reports = run_checks(costing[0](lambda n: 1e-4 * n * n, np.fft.ifft), ["coefficients"], "default")
    assert reports["coefficients/forward/float64/small"].result.outcome == "failed"


def test_compiling_for_each_new_length_is_not_slowness(costing):
    make, lengths = costing
    assert not unjudged(run_checks(make(lambda n: 1e-5 if n in lengths else 5.0), ["coefficients"]))


def test_one_stall_is_not_slowness(costing):
    make, lengths = costing
    assert not unjudged(run_checks(make(lambda n: 30.0 if len(lengths) == 20 else 1e-5), ["coefficients"]))


def test_a_slow_inverse_is_noticed_after_a_forward_that_was_fast_enough(costing):
    make, lengths = costing
    inverse = make(lambda n: 1e-3 * n * n, np.fft.ifft)["forward"]
    reports = run_checks(make(lambda n: 0.025 * (n > 500)) | {"inverse": inverse}, ["coefficients"])
    assert {result.direction for result in unjudged(reports)} == {"inverse"}
    assert lengths[-1] < 100
