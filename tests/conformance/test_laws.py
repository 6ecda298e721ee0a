"""Every law holds for the right transform, fails for a wrong one, and needs its precondition."""

import numpy as np
import pytest

from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.laws import preconditions
from hyperdft.conformance.laws.preconditions import Precondition
from hyperdft.conformance.laws.registry import FAMILIES, all_laws
from tests.in_process import oracle_keys, outcomes, plan_of, run_checks, subject_of

IDENTITIES = [law.id for law in FAMILIES["identities"]]
LEFT = {"algebra": "quaternion", "sides": "left", "roots": "mu"}


@pytest.mark.parametrize(
    "keys",
    [
        {"algebra": "complex", "ndim": 2, "norm": "none", "sign": 1},
        {"algebra": "complex", "roots": "mu,nu"},
        {"algebra": "quaternion", "sides": "right", "roots": "mu,nu", "order": "1,0", "shift": True},
        {"algebra": "quaternion", "sides": "left,right", "roots": "mu,-mu", "norm": "ortho", "pure": True},
        {"algebra": "biquaternion", "sides": "right,left", "roots": "mu", "norm": "forward"},
        {"algebra": "cl(1,1)", "sides": "left", "roots": "e1+sqrt(3)*e2+e12", "ndim": 2, "axes": 1},
        {"algebra": "cl(3,0)", "sides": "right", "roots": "e123", "ndim": 3},
        {"algebra": "cl(4,1)", "sides": "left", "roots": "mu"},
        {"algebra": "bicomplex", "roots": "i,k"},
        {"algebra": "octonion", "sides": "right", "roots": "e1,e2,e4"},
        {"algebra": "octonion", "sides": "left", "roots": "mu"},
        {"algebra": "vector(4)", "sides": "right", "roots": "mu,nu"},
        {"algebra": "complex-vector(3)", "roots": "mu"},
        {"algebra": "matrix(2)", "sides": "left,right", "roots": "mu,nu"},
        {"algebra": "complex-matrix(2)", "sides": "right", "roots": "mu"},
    ],
    ids=lambda keys: "-".join(map(str, keys.values())),
)
def test_the_right_transform_obeys_every_identity_tightly(keys):
    declaration = oracle_keys(**keys, precision="float64,float32", accuracy="tight", max_size=16)
    assert outcomes(run_checks(declaration, IDENTITIES)) - {"skipped"} == {"passed"}


@pytest.mark.parametrize("law", IDENTITIES)
def test_each_identity_can_fail(law):
    keys = oracle_keys(algebra="biquaternion", sides="left", roots="mu", max_size=8)
    right = keys["forward"]

    def wrong(x, mu):
        spectrum = right(x, mu)
        spectrum[-1, 1] += 1e-6 * abs(x[0, 2])
        return spectrum

    assert "failed" in outcomes(run_checks(keys | {"forward": wrong}, [law]))


@pytest.mark.parametrize(
    ("law", "keys"),
    [
        ("complex-fft", LEFT | {"roots": "i,j"}),
        ("element-factor", LEFT | {"sides": "left,right", "roots": "i,j"}),
        ("element-factor", {"algebra": "octonion", "sides": "left", "roots": "e1"}),
        ("parseval", {"algebra": "cl(2,0)", "sides": "left", "roots": "e1+e2+2*e12,e1+2*e12"}),
        ("double-transform", LEFT | {"roots": "i,j"}),
        ("double-transform", {"algebra": "octonion", "sides": "left,right", "roots": "e1,e2"}),
        ("convolution", LEFT),
        ("convolution-in-span", LEFT | {"sides": "left,right", "roots": "i"}),
        ("negated-roots", LEFT | {"roots": "mu,j"}),
    ],
)
def test_a_law_is_skipped_because_the_right_transform_would_break_it(law, keys, monkeypatch):
    (report,) = run_checks(oracle_keys(**keys), [law]).values()
    assert report.result.outcome == "skipped"
    assert report.result.reason.startswith("it holds only when")
    monkeypatch.setattr(Precondition, "variants", lambda self, setting: range(self.forms(setting)))
    assert not any(passes(law, keys))


@pytest.mark.parametrize(
    ("law", "precondition", "holding"),
    [("shift", preconditions.COMMUTES_WITH_LATER, 1), ("modulation", preconditions.COMMUTES_WITH_EARLIER, 0)],
)
def test_shift_and_modulation_apply_only_to_the_pass_that_commutes(law, precondition, holding, monkeypatch):
    keys = LEFT | {"roots": "i,j"}
    assert precondition.variants(preconditions.Setting.of(plan_of(**keys).declaration.convention, ())) == [
        holding
    ]
    monkeypatch.setattr(Precondition, "variants", lambda self, setting: [1 - holding])
    assert not any(passes(law, keys))


def passes(law, keys):
    """Whether each measure of the law's first case passes, for the right transform."""
    plan = plan_of(**oracle_keys(**keys))
    first = next(iter(all_laws()[law].cases(plan.factories["float64"], "forward")))
    results = [measure.passed for measure in all_laws()[law].test(Judge(subject_of(plan.declaration)), first)]
    assert results
    return results


def test_a_clean_refusal_of_a_layout_is_noted_and_passes():
    def strict(x):
        if not x.flags.c_contiguous:
            raise ValueError("needs contiguous input")
        return np.fft.fft(x)

    result = run_checks({"forward": strict, "algebra": "complex"}, ["layouts"])[
        "layouts/forward/float64/small"
    ].result
    assert result.outcome == "passed"
    assert "refuses the stepped layout" in result.notes


def test_promises_switch_checks_on_and_off():
    def in_place(x):
        x[:] = np.fft.fft(x)
        return x

    keys = {"forward": in_place, "algebra": "complex", "max_size": 8}
    assert "failed" in outcomes(run_checks(keys, ["input-preserved"]))
    assert outcomes(run_checks(keys | {"overwrites_input": True}, ["input-preserved", "threads"])) == {
        "skipped"
    }
    assert "passed" in outcomes(run_checks(keys | {"thread_safe": True}, ["threads"]))


def test_a_tolerance_decides_the_verdict_and_the_grade_stays():
    keys = {"forward": lambda x: np.fft.fft(x).astype(np.complex64), "algebra": "complex", "max_size": 8}
    small = "coefficients/forward/float64/small"
    strict, lenient = (
        run_checks(keys | extra, ["coefficients"])[small].result for extra in ({}, {"tolerance": 1e-6})
    )
    assert (strict.outcome, strict.grade) == ("failed", "imprecise")
    assert (lenient.outcome, lenient.grade, lenient.allowed) == ("passed", "imprecise", 1e-6)


def test_a_checks_error_leaves_out_its_calls_in_another_precision():
    keys = oracle_keys(algebra="complex", precision="float64,float32", max_size=8)
    assert run_checks(keys, ["history"])["history/forward/float64/small"].result.error < 1e-15
