"""The gate on real runs: a baseline excuses the inputs that failed in it, as badly as they failed."""

from functools import cache

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hyperdft import Transform
from hyperdft.conformance.gate.compare import gated
from hyperdft.conformance.records import read_ranges
from hyperdft.conformance.records.storage import encode
from tests.in_process import run_of

LEFT = {"algebra": "quaternion", "sides": "left", "roots": "mu", "max_size": 8}
QFFT = Transform("quaternion", sides="left", roots="mu").forward
COEFFICIENTS = ["coefficients", "coefficients-signals", "coefficients-roots", "coefficients-drawn"]


def scaled(factor, **keys):
    """An FFT times `factor(x)`."""
    return {"forward": lambda x: np.fft.fft(x) * factor(x), "algebra": "complex", "max_size": 32, **keys}


def at_lengths(factors):
    return scaled(lambda x: factors.get(len(x), 1))


def at_roots(*roots):
    return LEFT | {"forward": lambda x, mu: QFFT(x, mu) * (1 + (mu.tolist() in roots))}


def is_constant(x):
    return len(x) > 1 and (x == x[0]).all()


def statuses(old, new, laws=COEFFICIENTS, baseline=None, **settings):
    """Of `check --baseline`, and of `diff` on its results and on those of a run without a baseline."""
    baseline = baseline or run_of(old, laws)
    assert baseline.status == 1
    checked = run_of(new, laws, baseline=baseline, **settings)
    alone = run_of(new, laws, **settings)
    return [checked.status, *(gated(baseline, run, baseline="").status for run in (checked, alone))]


WORSE = {
    "another root": (at_roots([0, 0, -1, 0]), at_roots([0, 0, -1, 0], [0, 0, 0, 1])),
    "another signal": (
        scaled(lambda x: 1 + is_constant(x)),
        scaled(lambda x: 1 + (is_constant(x) or not x.imag.any())),
    ),
    "zeros for a small factor": (scaled(lambda x: 1.002), scaled(lambda x: 0)),
    "larger errors at other lengths": (
        at_lengths({7: 1 + 1e-8}),
        at_lengths({7: 1 + 1e-8, 17: 1.0009, 19: 1.0009, 23: 1.0009}),
    ),
    "other lengths": (at_lengths({7: 2}), at_lengths({7: 2, 11: 2, 13: 2})),
    "one length for another": (at_lengths({7: 2}), at_lengths({9: 2})),
    "wrong values for an exception": (scaled(lambda x: (len(x) - 7) // (len(x) - 7)), at_lengths({7: 2})),
}


@cache
def baseline_of(name):
    return run_of(WORSE[name][0], COEFFICIENTS)


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("name", WORSE)
def test_a_worse_candidate_is_a_regression_and_an_unchanged_one_is_not(name, seed):
    old, new = WORSE[name]
    assert statuses(old, new, baseline=baseline_of(name), seed=seed) == [1, 1, 1]
    assert statuses(old, old, baseline=baseline_of(name), seed=seed) == [0, 0, 0]


def test_one_error_among_larger_ones_may_not_grow():
    old, new = at_lengths({7: 2, 9: 1.002}), at_lengths({7: 2, 9: 1.01})
    assert statuses(old, new) == [1, 1, 1]
    assert statuses(old, new, seed=1)[:2] == [1, 1]


def test_runs_with_different_noise_are_compared_coarsely_and_say_so():
    old, new = (run_of(at_lengths({7: 2}), ["coefficients"], seed=seed) for seed in (0, 1))
    assert gated(old, new, baseline="").comparison.coarse == ("candidate",)


def test_every_figure_is_this_runs_and_nothing_is_called_fixed():
    baseline = run_of(scaled(lambda x: 1.002), ["coefficients"])
    run = run_of(scaled(lambda x: 0), ["coefficients"], baseline=baseline)
    assert {change.kind for change in run.comparison.changes} == {"fails-worse"}
    assert run.candidates[0].failures[0].worst.error >= 1


def test_the_regression_is_what_gets_explained():
    baseline = run_of(at_lengths({7: 2}), ["coefficients"])
    both = scaled(lambda x: 2 if len(x) == 7 else np.nan if len(x) == 30 else 1)
    run = run_of(both, ["coefficients"], baseline=baseline)
    assert "at length 30" in run.comparison.changes[0].text
    assert run.candidates[0].failures[0].worst.input.startswith("shape 30")


def test_a_wider_run_excuses_the_same_fault_at_new_lengths_and_no_other():
    def sevens(x):
        return 1 + (len(x) % 7 == 0)

    wider = {"max_size": 128}
    assert statuses(scaled(sevens), scaled(sevens, **wider))[:2] == [0, 0]
    assert statuses(at_lengths({7: 2}), scaled(lambda x: 1 + (len(x) in (7, 49)), **wider))[:2] == [1, 1]
    assert statuses(scaled(sevens), scaled(sevens), profile="default")[:2] == [0, 0]


def test_a_fault_that_depends_on_the_noise_stays_known_under_another_seed():
    keys = scaled(lambda x: 1 + (len(x) > 2 and x[1].real > 0.5))
    assert statuses(keys, keys, ["coefficients"], seed=3)[:2] == [0, 0]


ABORTS_AT_9 = """
import os
import numpy as np

def fft(x):
    if len(x) == 9:
        os.abort()
    return np.fft.fft(x) * (2 if len(x) >= int(os.environ["WRONG_FROM"]) else 1)
"""


def test_a_crash_neither_hides_nor_erases_wrong_values(monkeypatch, tmp_path):
    (tmp_path / "aborts.py").write_text(ABORTS_AT_9)
    keys = {"forward": f"{tmp_path}/aborts.py:fft", "algebra": "complex", "max_size": 24}
    monkeypatch.setenv("WRONG_FROM", "99")
    baseline = run_of(keys, ["coefficients"])
    assert run_of(keys, ["coefficients"], baseline=baseline).status == 0
    monkeypatch.setenv("WRONG_FROM", "20")
    run = run_of(keys, ["coefficients"], baseline=baseline)
    assert run.status == 1
    assert [failure.severity for failure in run.candidates[0].failures] == ["wrong", "unsafe"]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (
            {},
            {"sign": 1, "forward": lambda x: np.fft.ifft(x, norm="forward")},
            "sign was the default, and is now 1",
        ),
        ({"accuracy": "tight"}, {}, "accuracy was tight, and is now the default"),
        ({}, {"tolerance": 0.01}, "tolerance was the default, and is now 0.01"),
        ({}, {"sign": "-1", "norm": "BACKWARD", "roots": "2*i", "accuracy": "tight"}, None),
    ],
)
def test_a_changed_claim_is_reported_and_a_changed_spelling_is_not(old, new, said):
    right = scaled(lambda x: 1)
    run = run_of(right | new, ["coefficients"], baseline=run_of(right | old, ["coefficients"]))
    assert [(c.kind, c.text) for c in run.comparison.changes] == [("changed-claim", said)] * bool(said)
    assert run.status == bool(said)


def test_a_baseline_of_a_candidate_that_is_wrong_everywhere_stays_small():
    run = run_of(LEFT | {"forward": QFFT, "sides": "right", "max_size": 32}, COEFFICIENTS)
    lines = [line for line in encode(run).splitlines() if b'"listed"' in line]
    assert len(lines) == sum(bool(check.cases) for check in run.candidates[0].checks)
    assert max(map(len, lines)) < 2500


# How a candidate fails at a length, mildest first. Neighbouring errors are ten times apart.
WAYS = ["right", "raises", 1e-8, 1e-7, 0.01, 0.1, 1.0, np.nan]
FAULTS = st.dictionaries(st.integers(1, 12), st.sampled_from(range(len(WAYS))), max_size=4)


def failing_as(fault):
    def forward(x):
        way = WAYS[fault.get(len(x), 0)]
        if way == "raises":
            raise ValueError(len(x))
        return np.fft.fft(x) * (1 if way == "right" else 1 + way)

    return {"forward": forward, "algebra": "complex", "max_size": 12}


@st.composite
def pairs(draw):
    """Mostly near each other, since unrelated ones are nearly always a regression."""
    old = draw(FAULTS)
    milder = {length: draw(st.integers(0, way)) for length, way in old.items()}
    return old, milder | draw(st.just({}) | FAULTS), draw(st.integers(0, 1))


@settings(max_examples=40, derandomize=True, deadline=None, suppress_health_check=[HealthCheck.nested_given])
@given(pairs())
def test_the_gate_is_red_exactly_when_some_input_is_worse(pair):
    old, new, seed = pair
    baseline = run_of(failing_as(old), ["coefficients"])
    run = run_of(failing_as(new), ["coefficients"], seed=seed, baseline=baseline)
    assert run.status == any(way > old.get(length, 0) for length, way in new.items())


@settings(max_examples=25, derandomize=True, deadline=None, suppress_health_check=[HealthCheck.nested_given])
@given(pairs())
def test_what_failed_before_too_is_failing_in_the_baseline(pair):
    old, new, seed = pair
    laws = ["coefficients", "coefficients-drawn", "linearity"]
    baseline = run_of(failing_as(old), laws)
    run = run_of(failing_as(new), laws, seed=seed, baseline=baseline)
    before, after = ({check.id: check for check in each.candidates[0].checks} for each in (baseline, run))
    for change in run.comparison.changes:
        if change.text == "failed before too":
            was, now = before[change.check], after[change.check]
            assert (was.outcome.is_failure, now.outcome) == (True, "known")
            assert read_ranges("".join(now.failing_lengths)) <= read_ranges("".join(was.failing_lengths))
