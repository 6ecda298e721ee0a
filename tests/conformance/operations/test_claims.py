"""Declaring the other operations: what is refused, what the gate compares, and what the oracle expects."""

import numpy as np
import pytest
from hypothesis import given, settings

from hyperdft import Convolution, UsageError, strategies
from hyperdft.conformance.gate.claims import changed_claims
from hyperdft.conformance.records import CandidateResult, Verdict
from tests.in_process import declared, plan_of, run_of

REAL = {"algebra": "complex", "signal": "real"}
CONVOLUTION = {"algebra": "complex", "operation": "convolution"}
Q15 = {"algebra": "complex", "precision": "q15", "norm": "both"}
TWO_SIDED = {"algebra": "quaternion", "sides": ["left", "right"], "roots": ["mu", "nu"]}


@pytest.mark.parametrize(
    ("keys", "start"),
    [
        (TWO_SIDED | {"signal": "real"}, "signal: real goes with"),
        ({"algebra": "complex", "spectrum": "half"}, "spectrum: only the spectrum of a real"),
        (REAL | {"spectrum": "packed", "ndim": 2}, "spectrum: packed is defined along one axis"),
        (REAL | {"spectrum": "packed", "sizes": [4, 5]}, "sizes: a packed spectrum"),
        (REAL | {"spectrum": "half", "shift": True}, "shift: a half spectrum"),
        (REAL | {"mode": "same"}, "mode: only a convolution"),
        (REAL | {"kernel_side": "left"}, "kernel_side: a transform has no kernel"),
        (REAL | {"args": "x, h"}, "args: a transform has no kernel"),
        (REAL | {"gradient": True}, "gradient: it needs a library"),
        (CONVOLUTION | {"algebra": "quaternion"}, "kernel_side: required"),
        (CONVOLUTION | {"algebra": "vector(2)"}, "operation: a convolution multiplies samples"),
        (CONVOLUTION | {"roots": "i"}, "roots: a convolution is a plain sum"),
        (CONVOLUTION | {"inverse": "a:b"}, "inverse: a convolution has none"),
        (CONVOLUTION | {"args": "x"}, "args: the kernel h is never passed"),
        (CONVOLUTION | {"precision": "q15"}, "precision: q15 is judged for transforms only"),
        (Q15 | {"norm": "backward"}, "precision: q15 would overflow unless"),
        (Q15 | TWO_SIDED, "precision: q15 cannot hold a root"),
        (Q15 | {"arrays": "torch", "gradient": True}, "precision: q15 is held in integers"),
        (Q15 | {"precision": "float16", "forward": "octave:fft"}, "precision: float16 has no array type"),
    ],
)
def test_a_senseless_combination_is_refused_with_the_reason(keys, start):
    with pytest.raises(UsageError) as refusal:
        declared(**keys)
    assert str(refusal.value).startswith(start)


@pytest.mark.parametrize(
    ("before", "change"),
    [
        (CONVOLUTION, {"mode": "same"}),
        (CONVOLUTION, {"operation": "correlation"}),
        (CONVOLUTION, {"signal": "real"}),
        (CONVOLUTION | {"algebra": "quaternion", "kernel_side": "left"}, {"kernel_side": "right"}),
        (REAL, {"spectrum": "half"}),
        (REAL | {"arrays": "torch", "gradient": True}, {"gradient": False}),
    ],
)
def test_the_gate_reports_a_changed_claim(before, change):
    def result(keys):
        return CandidateResult("c", Verdict.CONFORMS, None, 0, (), declared(**keys).stored_keys())

    assert list(changed_claims(result(before), result(before))) == []
    (sentence,) = changed_claims(result(before), result(before | change))
    assert sentence.startswith(f"{next(iter(change))} was")


def test_a_baseline_for_one_kernel_length_does_not_excuse_another():
    def wrong_at(*taps):
        forward = lambda x, h: np.convolve(x, h) * (1 + (len(h) in taps))  # noqa: E731
        return CONVOLUTION | {"forward": forward, "max_size": 8}

    laws = {"kernel-lengths"}
    baseline = run_of(wrong_at(5), laws)
    assert run_of(wrong_at(5), laws, baseline=baseline).status == 0
    assert run_of(wrong_at(5, 7), laws, baseline=baseline).status == 1


def test_the_inverse_of_a_half_spectrum_gets_odd_lengths_only_if_it_is_told_them():
    def parities(**more):
        checks = plan_of(**REAL, spectrum="half", inverse="a:b", max_size=8, **more).checks.values()
        steps = [step for check in checks for case in check.cases for step in case.steps]
        return {step.lengths[0] % 2 for step in steps if step.function == "inverse"}

    assert parities() == {0}
    assert parities(inverse_args="x, n") == {0, 1}


@pytest.mark.parametrize(
    "keys",
    [
        {"algebra": "cl(1,1)", "sides": "right", "roots": ["mu", "nu"], "shift": True, "inverse": "a:b"},
        REAL | {"spectrum": "half", "ndim": 2, "inverse": "a:b", "inverse_args": "x, shape", "norm": "ortho"},
        REAL | {"spectrum": "halfcomplex", "inverse": "a:b"},
        REAL | {"spectrum": "half", "operation": "filter", "ndim": 2},
        CONVOLUTION | {"algebra": "biquaternion", "kernel_side": "right", "mode": "same"},
        CONVOLUTION | {"algebra": "complex-matrix(2)", "kernel_side": "left", "operation": "correlation"},
        CONVOLUTION | {"operation": "correlation", "mode": "circular", "ndim": 2, "axes": [1]},
        TWO_SIDED | {"algebra": "biquaternion", "operation": "filter", "kernel_side": "left", "shift": True},
    ],
)
def test_the_expected_gradient_is_the_adjoint(keys):
    """Each operation is linear in each argument, so <cotangent, f(argument)> = <gradient, argument>."""
    plan = plan_of(**keys, arrays="torch", gradient=True)
    operation = plan.operation
    checks = [check for check in plan.checks.values() if check.law.id == "gradients"]
    steps = [case.steps[0] for check in checks for case in check.cases[:6]]
    for step in steps:
        call, plain = operation.call(step), step.but(gradient="")
        value, gradient = (
            operation.expect(plain, operation.call(plain)).want,
            operation.expect(step, call).want,
        )
        argument = call.kernel if step.gradient == "h" else call.signal
        assert np.vdot(call.cotangent, value).real == pytest.approx(np.vdot(gradient, argument).real, 1e-11)
    assert len(steps) > 6


@settings(max_examples=20, deadline=None)
@given(strategies.signals_with_kernels("complex", signal="real", mode="valid"))
def test_drawn_kernels_suit_their_signals(pair):
    x, h = pair
    assert x.dtype == h.dtype == float
    assert len(Convolution("complex", signal="real", mode="valid")(x, h)) == len(x) - len(h) + 1
