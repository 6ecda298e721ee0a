"""Drawn calls are ones that a right transform can answer."""

import numpy as np
import pytest

from hyperdft.conformance.judging.registry import operation_of
from hyperdft.conformance.search.drawing import Scope, search_runs
from hyperdft.reference.formats import FORMATS
from hyperdft.reference.root import norm
from tests.in_process import plan_of

KEYS = {"algebra": "biquaternion", "sides": "left", "roots": "mu", "max_size": 8}


@pytest.mark.parametrize("narrow", ["float32", "float16"])
def test_a_run_that_changes_precision_draws_amplitudes_and_roots_for_the_new_one(narrow):
    factories = plan_of(**KEYS, precision=["float64", narrow]).factories
    wide, drawn = factories["float64"], []

    def attempt(step):
        drawn.append(step)
        return 0.0

    first = wide.step("forward", (5,)).but(precision=narrow)
    search_runs(Scope(wide, first, 2, 8, examples=2400, seed=0), attempt, factories, bool)

    algebra, exponents = wide.declaration.convention.algebra, FORMATS[narrow].exponents
    assert {step.precision for step in drawn} == {narrow, "float64"}
    steps = [step for step in drawn if step.precision == narrow]
    amplitudes = {step.signal.exponent for step in steps}
    assert min(exponents) <= min(amplitudes) < max(amplitudes) <= max(exponents)
    assert (
        max(norm(algebra, step.roots[0].value) for step in steps) <= factories[narrow].roots.max_norm * 1.001
    )
    assert all(np.isfinite(step.signal.array(algebra, narrow)).all() for step in steps)


@pytest.mark.parametrize(
    ("precision", "exponent", "accepted"),
    [("float64", 300, True), ("float32", 80, True), ("float32", 300, False), ("float32", -300, False)],
)
def test_a_stored_or_varied_call_must_be_in_the_range_of_its_precision(precision, exponent, accepted):
    plan = plan_of(**KEYS, precision=precision)
    step = plan.factories[precision].step("forward", (5,)).but(exponent=exponent)
    assert operation_of(plan.declaration).accepts(step) is accepted
