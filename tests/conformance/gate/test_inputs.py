"""The gate on real runs: a baseline excuses the inputs that failed in it, as badly as they failed."""

from functools import cache

import numpy as np
import pytest

from hyperdft import Transform
from hyperdft.conformance.gate.compare import gated
from hyperdft.conformance.inputs.factors import Values
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.records.storage import encode
from tests.in_process import plan_of, run_of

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
    worse, same = (statuses(old, keys, baseline=baseline_of(name), seed=seed) for keys in (new, old))
    assert (worse[:2], same[:2]) == ([1, 1], [0, 0])
    # Without the baseline, a run under another seed has few of its inputs, so `diff` may be unable to tell.
    assert (worse[2], same[2]) in ([(1, 2), (2, 2)] if seed else [(1, 0)])


def test_one_error_among_larger_ones_may_not_grow():
    old, new = at_lengths({7: 2, 9: 1.002}), at_lengths({7: 2, 9: 1.01})
    assert statuses(old, new) == [1, 1, 1]
    assert statuses(old, new, seed=1)[:2] == [1, 1]


def test_a_result_with_nothing_right_cannot_get_worse():
    assert statuses(at_lengths({7: 5}), at_lengths({7: 1e30}), ["coefficients"]) == [0, 0, 0]
    assert statuses(at_lengths({7: 1.3}), at_lengths({7: 1e30}), ["coefficients"]) == [1, 1, 1]


def test_every_figure_is_this_runs_and_nothing_is_called_fixed():
    baseline = run_of(scaled(lambda x: 1.002), ["coefficients"])
    run = run_of(scaled(lambda x: 0), ["coefficients"], baseline=baseline)
    assert {change.kind for change in run.comparison.changes} == {"fails-worse"}
    assert run.candidates[0].failures[0].worst.error >= 1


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


def test_a_trait_that_a_known_signal_has_by_chance_does_not_set_it_apart():
    inputs = plan_of(algebra="complex").factories["float64"]
    noise, toward = inputs.noise_like(), Values(inputs).toward
    made_constant = [noise.but(traits=("constant",), seed=seed) for seed in range(8)]
    constants = [noise.but(kind=SignalKind.CONSTANT, seed=seed) for seed in range(8)]
    assert all(toward(step, known) for step in made_constant for known in constants)
    assert not any(toward(noise, known) for known in constants)
    assert not all(toward(step, noise.but(kind=SignalKind.POSITIVE)) for step in made_constant)


def test_a_fault_that_spreads_to_constants_of_the_other_sign_is_a_regression():
    old = scaled(lambda x: 1 + (is_constant(x) and x[0].real > 0))
    new = scaled(lambda x: 1 + (is_constant(x) and x[0].real != 0))
    baseline = run_of(old, COEFFICIENTS, profile="default")
    runs = (run_of(keys, COEFFICIENTS, profile="default", seed=1, baseline=baseline) for keys in (old, new))
    assert [run.status for run in runs] == [0, 1]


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
    lines = [line for line in encode(run).splitlines() if b'"tried"' in line]
    assert len(lines) == sum(bool(check.cases) for check in run.candidates[0].checks)
    (small,) = (
        check for check in run.candidates[0].checks if check.id == "coefficients/forward/float64/small"
    )
    assert len(small.tried.failing_inputs) < small.cases / 2
    assert sum(map(len, lines)) < 100 * run.candidates[0].cases


def test_a_baseline_does_not_grow_when_it_is_refreshed_under_one_seed_after_another():
    keys, sizes = scaled(lambda x: 2), []
    run = run_of(keys, COEFFICIENTS)
    for seed in range(1, 5):
        run = run_of(keys, COEFFICIENTS, seed=seed, baseline=run)
        sizes.append(len(encode(run)))
        assert run.status == 0
    assert sizes[-1] < 1.2 * sizes[0]


def full(x, h):
    return np.convolve(x, h)


def same(x, h):
    return full(x, h)[(len(h) - 1) // 2 :][: len(x)]


def refusing(function, is_refused):
    def forward(x, *more):
        if is_refused(x, *more):
            raise ValueError("not supported")
        return function(x, *more)

    return forward


SAME = {"algebra": "complex", "operation": "convolution", "mode": "same", "max_size": 12, "forward": same}
EVENS = scaled(lambda x: 2 - len(x) % 2, min_size=2)


@pytest.mark.parametrize(
    ("old", "new", "law", "kinds"),
    [
        (SAME, {"forward": refusing(same, lambda x, h: len(h) > len(x))}, "kernel-lengths", {"not-run"}),
        (SAME, {"forward": lambda x, h: np.convolve(x, h, "same")}, "kernel-lengths", {"changed-claim"}),
        (SAME | {"kernel_sizes": [3]}, {"kernel_sizes": [3, 5]}, "kernel-lengths", set()),
        (SAME | {"kernel_sizes": "odd"}, {"kernel_sizes": [3, 5]}, "kernel-lengths", {"changed-claim"}),
        (EVENS, {"forward": refusing(EVENS["forward"], lambda x: x.strides[0] < 0)}, "layouts", {"not-run"}),
        (at_lengths({7: 2}), at_lengths({7: 2, 23: np.exp(1e-13j)}), "coefficients", {"lower-grade"}),
    ],
)
def test_a_regression_in_which_nothing_new_fails(old, new, law, kinds):
    run = run_of(old | new, [law], baseline=run_of(old, [law]))
    assert {change.kind for change in run.comparison.changes if change.kind.is_regression} == kinds
    assert run.status == bool(kinds)


def with_direct_sums(where):
    """Its angles are not reduced, so it is loose at the longer lengths."""

    def forward(x):
        k = np.arange(len(x))
        return np.exp(-2j * np.pi * np.outer(k, k) / len(x)) @ x if where(len(x)) else np.fft.fft(x)

    return forward


def losing_a_bin_at_odd_lengths(forward):
    def faulty(x):
        y = forward(x)
        y[-1] *= 1 - len(x) % 2
        return y

    return {"forward": faulty, "algebra": "complex", "max_size": 256}


def test_lost_accuracy_does_not_hide_among_the_lengths_of_a_known_fault():
    old, new = map(losing_a_bin_at_odd_lengths, (np.fft.fft, with_direct_sums(lambda n: n > 64)))
    run = run_of(new, ["coefficients"], baseline=run_of(old, ["coefficients"]))
    assert {change.kind for change in run.comparison.changes if change.kind.is_regression} == {"lower-grade"}


def test_a_fix_may_be_less_accurate_than_the_lengths_that_were_right_before():
    keys = {"algebra": "complex", "max_size": 256}
    old = keys | {"forward": refusing(np.fft.fft, lambda x: len(x) % 2)}
    new = keys | {"forward": with_direct_sums(lambda n: n % 2)}
    run = run_of(new, ["coefficients"], baseline=run_of(old, ["coefficients"]))
    assert (run.status, run.candidates[0].accuracy) == (0, "loose")


def test_a_new_length_that_is_wrong_throughout_is_not_a_known_fault_in_one_bin():
    old = losing_a_bin_at_odd_lengths(np.fft.fft)
    new = losing_a_bin_at_odd_lengths(lambda x: np.fft.fft(x) * (len(x) != 201))
    laws = ["coefficients", "coefficients-given"]
    baseline = run_of(old, laws)
    assert [run_of(keys | {"shapes": [201]}, laws, baseline=baseline).status for keys in (old, new)] == [0, 1]


def padded_one_short(x, h):
    whole = len(x) + len(h) - 1
    padded = 1 << max(whole - 2, 0).bit_length()
    return np.resize(np.fft.ifft(np.fft.fft(x, padded) * np.fft.fft(h, padded)), whole)


def test_a_fault_in_the_full_length_of_a_convolution_stays_known_at_new_pairs_of_lengths():
    keys = SAME | {"mode": "full", "max_size": 64, "forward": padded_one_short}
    laws = ["coefficients", "kernel-lengths", "coefficients-drawn"]
    baseline = run_of(keys, laws)
    assert [run_of(keys, laws, baseline=baseline, seed=seed).status for seed in range(1, 6)] == [0] * 5
