"""What the listed cases promise."""

from itertools import combinations, product

import pytest
from hypothesis import find, settings

from hyperdft.conformance.inputs.lengths import LengthClass, length_class
from hyperdft.conformance.inputs.shapes import ShapeClass, shape_class
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.inputs.strategies import lengths
from hyperdft.reference.primes import is_prime
from hyperdft.reference.roots.classes import classes
from tests.in_process import plan_of

INVERSE = {"inverse": "some.module:back"}
TWO_SIDED = {"algebra": "quaternion", "sides": "left,right", "roots": "mu,nu"} | INVERSE
LENGTHS = {(kind, parity) for kind in LengthClass for parity in (0, 1)} - {("power of two", 1), ("prime", 0)}


def steps(plan, law):
    return [
        step
        for check in plan.checks.values()
        if check.law.id == law
        for case in check.cases
        for step in case.steps
    ]


@pytest.mark.parametrize(
    "keys",
    [
        {"algebra": "complex"} | INVERSE,
        TWO_SIDED,
        TWO_SIDED | {"algebra": "cl(3,0)"},
        {"algebra": "complex", "ndim": 3} | INVERSE,
    ],
)
def test_every_pair_of_values_of_the_factors_is_run(keys):
    plan = plan_of("default", **keys)
    claimed, inputs = plan.declaration.convention, plan.factories["float64"]
    axes = [f"axis {axis}" for axis in range(claimed.ndim)]
    factors = {
        "shape": set(ShapeClass) if claimed.ndim > 1 else {"length-1", "small", "large"},
        **dict.fromkeys(axes, LENGTHS),
        "kind": set(SignalKind),
        **dict.fromkeys(claimed.free, classes(claimed.algebra)),
        "layout": {"plain", *inputs.views(plan.shapes.all[0])},
        "direction": {"forward", "inverse"},
    }
    rows = [
        {
            "shape": shape_class(step.lengths),
            **{name: (length_class(n), n % 2) for name, n in zip(axes, step.lengths, strict=True)},
            "kind": step.signal.kind,
            **{name: root.root_class for name, root in zip(claimed.free, step.roots, strict=True)},
            "layout": step.view,
            "direction": step.function,
        }
        for step in steps(plan, "coefficients-pairs")
    ]
    for a, b in combinations(factors, 2):
        # A degenerate class fixes the length of an axis. Two roots meet each other in `coefficients-roots`.
        first = {"small", "large"} if (a, b[:4]) == ("shape", "axis") else factors[a]
        if not {a, b} <= set(claimed.free):
            assert set(product(first, factors[b])) - {(row[a], row[b]) for row in rows} == set(), (a, b)


def test_everyday_sizes_are_run_by_default():
    def shapes(**keys):
        return {step.lengths for step in steps(plan_of("default", **keys), "coefficients-sizes")}

    everyday = (640, 800, 1280, 2000, 4000, 16000, 44100, 2**17, 2**18, 2**19, 2**20)
    assert shapes(algebra="complex") >= {(length,) for length in everyday}
    assert shapes(**TWO_SIDED) >= {(1080, 1920), (16, 1024), (44100, 1)}
    assert (100, 100, 100) in shapes(algebra="complex", ndim=3)
    assert max(map(max, shapes(**TWO_SIDED, max_size=700))) == 700


@pytest.mark.parametrize(
    "wanted",
    [
        is_prime,
        lambda n: n % 343 == 0,
        lambda n: n % 2 == 0 and is_prime(n // 2) and n > 1000,
        lambda n: n == 4096,
    ],
)
def test_lengths_are_drawn_by_their_factorisation(wanted):
    assert wanted(
        find(lengths(4096), wanted, settings=settings(max_examples=2000, derandomize=True, database=None))
    )
