"""Every factor reaches every operation, in the listed pairs and in the search."""

from contextlib import closing
from itertools import combinations, pairwise

import numpy as np
import pytest
from msgspec import json

from hyperdft.conformance.inputs import factors
from hyperdft.conformance.inputs.cases import identity
from hyperdft.conformance.inputs.keys import key_of, root_bytes, root_name, step_of
from hyperdft.conformance.records.tried import Failed, Tried, packed, packed_failures, unpacked
from hyperdft.conformance.search.drawing import Scope, search
from tests.in_process import plan_of, session_of

QUATERNION = {"algebra": "quaternion", "sides": "left", "roots": "mu"}
MODULE = {"forward": None, "module": "any.module", "precision": "float64"}
OPERATIONS = {
    "transform": (QUATERNION, "forward"),
    "inverse": (QUATERNION | {"ndim": 2, "inverse": "some.module:back"}, "inverse"),
    "real": ({"algebra": "complex", "signal": "real", "spectrum": "half"}, "forward"),
    "convolution": ({"algebra": "complex", "operation": "convolution", "ndim": 2}, "forward"),
    "correlation": ({"algebra": "complex", "operation": "correlation", "mode": "valid"}, "forward"),
    "filter": (QUATERNION | {"operation": "filter", "kernel_side": "left"}, "forward"),
    **{name: (MODULE, name) for name in ("fft", "rfft", "irfft", "fft2", "hfft2", "irfftn")},
}
each_operation = pytest.mark.parametrize("name", OPERATIONS)
PLANS = {}


def setting_of(name):
    keys, function = OPERATIONS[name]
    if (plan := PLANS.get(str(keys))) is None:
        plan = PLANS[str(keys)] = plan_of("default", **keys)
    return plan, plan.operation.inputs_for(plan.factories["float64"], function), function


def listed(plan, law, function):
    checks = (c for c in plan.checks.values() if c.law.id.endswith(law) and c.direction == function)
    return [step for check in checks for case in check.cases for step in case.steps]


def assert_each_two_factors_meet(inputs, steps):
    """In some step, both have other values than the plainest."""
    every = factors.factors_of(inputs)
    unusual = [
        {n for n, f in enumerate(every) if f.value(step) != f.value(f.plain(step)[0])} for step in steps
    ]
    for a, b in combinations(range(len(every)), 2):
        # x and h take turns in the listed pairs, and no call has two extreme amplitudes.
        if not (type(every[a]) is type(every[b]) and hasattr(every[a], "argument")):
            assert any({a, b} <= each for each in unusual), (every[a], every[b])


@each_operation
def test_it_has_all_the_factors_that_its_arguments_allow(name):
    plan, inputs, _ = setting_of(name)
    claim, expected = plan.declaration.claim, {"Length", "MemoryLayout", "Amplitude", "Values"}
    expected |= {"Roots"} if claim.convention.free else {"Options"} if plan.declaration.module else set()
    expected |= {"Taps"} if claim.has_taps else set()
    every = factors.factors_of(inputs)
    assert {type(factor).__name__ for factor in every} == expected
    assert sum(getattr(factor, "argument", "") == "h" for factor in every) == 2 * claim.has_kernel


@each_operation
def test_the_listed_pairs_have_each_value_of_each_factor_and_each_two_factors_together(name):
    plan, inputs, function = setting_of(name)
    steps, like = listed(plan, "-pairs", function), inputs.noise_like()
    assert_each_two_factors_meet(inputs, steps)
    for factor in factors.qualities_of(inputs):
        wanted = [factor.value(change(like)) for change in factor.listed(like)]
        wanted = wanted[:3] if isinstance(factor, factors.Amplitude) else wanted
        assert set(wanted) - set(map(factor.value, steps)) == set(), factor
    large = {step.view for step in steps if step.samples > 2000}
    assert large >= set(inputs.views(like.lengths))


@each_operation
def test_the_search_draws_each_two_factors_together(name):
    _, inputs, function = setting_of(name)
    steps = []
    scope = Scope(
        inputs, inputs.noise(function, inputs.shapes.cheap_shapes(1)[0]), 2, 512, examples=250, seed=0
    )
    search(scope, lambda step: steps.append(step) or 0.0, list, by_oracle=True)
    assert_each_two_factors_meet(inputs, steps)


@each_operation
def test_it_gets_earlier_calls_and_samples_that_are_not_finite(name):
    plan, _, function = setting_of(name)
    assert len(listed(plan, "history", function)) > 30
    assert {step.spoiler for step in listed(plan, "non-finite", function)} == {"", "nan", "inf"}


@each_operation
def test_a_stored_key_makes_the_very_same_call(name):
    plan, _, function = setting_of(name)
    steps = {
        identity(step): step for step in listed(plan, "", function)[::23] if step.samples < 5000
    }.values()
    keys = {key_of(plan.declaration, step): step for step in steps}
    roots = {root_name(root): root_bytes(root) for step in steps for root in step.roots}
    stored = json.encode(Tried(packed_failures(dict.fromkeys(keys, Failed("wrong"))), packed(keys)))
    tried = json.decode(stored, type=Tried)
    assert set(unpacked(tried.passed)) == dict(tried.failing_keys()).keys() == keys.keys()
    for key, step in keys.items():
        again, _ = step_of(plan.declaration, key, roots)
        assert key_of(plan.declaration, again) == key
        one, other = plan.operation.call(step), plan.operation.call(again)
        np.testing.assert_equal(vars(one) | {"result": None}, vars(other) | {"result": None})


def test_a_case_does_not_depend_on_what_else_is_listed():
    def keys(**sizes):
        plan = plan_of("default", **QUATERNION, **sizes)
        return {key_of(plan.declaration, step) for step in listed(plan, "coefficients", "forward")}

    assert keys(sizes="even", min_size=10, max_size=100) < keys()


@pytest.mark.parametrize("inverse", [None, "numpy.fft:ifft"])
def test_each_seed_brings_a_hundred_new_lengths(tmp_path, inverse):
    """The branch gives the search an input to vary, which must not take all its draws."""
    source = (
        "from numpy import fft\ndef f(x):\n    if len(x) > 3000:\n        x = x + 0\n    return fft.fft(x)"
    )
    (tmp_path / "branching.py").write_text(source)

    def drawn(seed):
        plan = plan_of(
            "default", seed, forward=f"{tmp_path}/branching.py:f", inverse=inverse, algebra="complex"
        )
        with closing(session_of(plan)) as session:
            checks = [
                c for c in plan.checks.values() if c.law.id == "coefficients-drawn" and c.shape == "large"
            ]
            shapes = {key.extent for c in checks for key in unpacked(session.run(c).result.tried.passed)}
        return shapes - {*plan.shapes.all, *plan.shapes.everyday()}

    assert min(len(later - earlier) for earlier, later in pairwise(map(drawn, range(4)))) >= 100
