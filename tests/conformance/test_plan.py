"""The coverage that is promised is there by construction."""

from math import prod

import pytest

from hyperdft import UsageError
from hyperdft.adapters.workers.views import VIEWS
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.run.coverage import intended
from hyperdft.reference.formats import FORMATS
from hyperdft.reference.roots.classes import classes
from tests.in_process import plan_of

TWO_SIDED = {"algebra": "quaternion", "sides": "left,right", "roots": "mu,nu", "inverse": "some.module:back"}


def steps(plan, law=None, **cell):
    chosen = (c for c in plan.checks.values() if law in (None, c.law.id))
    chosen = (c for c in chosen if all(getattr(c, key) == value for key, value in cell.items()))
    return [step for check in chosen for case in check.cases for step in case.steps]


@pytest.mark.parametrize("seed", [0, 99])
@pytest.mark.parametrize("direction", ["forward", "inverse"])
def test_every_length_to_512_and_the_ladder_run_on_each_axis(seed, direction):
    shapes = {
        s.lengths for s in steps(plan_of("default", seed, **TWO_SIDED), "coefficients", direction=direction)
    }
    ladder = {
        65538,
        69120,
        1009,
        4099,
        32771,
        65537,
        1208,
        625,
        729,
        2187,
        2401,
        3125,
        4095,
        4096,
        4097,
        65536,
    }
    for axis in (0, 1):
        assert {shape[axis] for shape in shapes if shape[1 - axis] >= 3} >= set(range(1, 513))
        assert {shape[axis] for shape in shapes} >= ladder
    assert {(1, 1), (1, 7), (7, 1), (3, 4), (4, 3), (4, 4), (3, 3)} <= shapes


def test_thorough_reaches_the_very_large_sizes():
    assert {(1_000_003,), (2**22,)} <= set(plan_of("thorough", algebra="complex").shapes.all)
    assert (2048, 2048) in plan_of("thorough", **TWO_SIDED).shapes.all


def test_three_axes_get_a_unit_axis_in_the_middle():
    assert (3, 1, 4) in plan_of(algebra="complex", ndim=3).shapes.all


@pytest.mark.parametrize(
    "limits",
    [
        {"sizes": "even"},
        {"sizes": "power-of-two", "min_size": 4},
        {"sizes": [3, 10, 600]},
        {"square": True, "max_size": 40},
        {"min_size": [2, 9], "max_size": [5, 700]},
        {"sizes": [256], "square": True},
    ],
    ids=str,
)
def test_no_call_leaves_the_declared_sizes(limits):
    plan = plan_of("default", **TWO_SIDED, thread_safe=True, **limits)
    shapes = {step.lengths for step in steps(plan)}
    assert shapes
    assert all(map(plan.declaration.sizes.allows, shapes))


def test_the_declared_bounds_and_listed_sizes_are_run():
    assert (777,) in plan_of("default", algebra="complex", max_size=777).shapes.all
    assert plan_of("default", algebra="complex", sizes=[3, 10, 6000]).shapes.all == [(3,), (10,), (6000,)]


def test_cases_are_capped_by_bytes():
    plan = plan_of("default", algebra="cl(4,4)", sides="left", roots="e5")
    assert max(map(prod, plan.shapes.all)) * 256 * 8 == plan.profile.signal_bytes


def test_an_input_past_the_size_limit_is_refused():
    with pytest.raises(UsageError, match="past the limit of 256 MiB"):
        plan_of(**TWO_SIDED, min_size=8192)


@pytest.mark.parametrize(
    "algebra", ["biquaternion", "cl(3,1)", "cl(3,2)", "cl(4,1)", "complex-vector(3)", "bicomplex"]
)
def test_every_class_of_root_is_passed_for_each_name(algebra):
    plan = plan_of(**TWO_SIDED | {"algebra": algebra}, precision="float64,float32")
    operation = plan.operation
    for precision in ("float64", "float32"):
        sets = {step.roots for step in steps(plan, "coefficients-roots", precision=precision)}
        for name in (0, 1):
            assert {roots[name].root_class for roots in sets} == set(classes(operation.algebra))
        assert (
            max(operation.bind(roots, precision).k for roots in sets)
            <= FORMATS[precision].max_condition * 1.0001
        )
    assert max(operation.bind(s.roots, "float64").k for s in steps(plan, "coefficients")) < 1.25


def test_ordinary_leaves_out_the_other_classes():
    plan = plan_of(**TWO_SIDED | {"algebra": "cl(4,1)"}, root_classes="ordinary")
    assert {root.root_class.kind for step in steps(plan) for root in step.roots} == {"ordinary"}


def test_every_kind_amplitude_component_and_layout_is_run():
    plan = plan_of(**TWO_SIDED)
    signals = [step.signal for step in steps(plan, "coefficients-signals")]
    assert {signal.kind for signal in signals} == set(SignalKind)
    assert {signal.exponent for signal in signals} >= {-600, 600}
    assert {signal.component for signal in signals if signal.kind is SignalKind.IMPULSE} == {0, 1, 2, 3}
    assert {step.view for step in steps(plan, "layouts")} == set(VIEWS)


def test_check_ids_do_not_depend_on_the_seed():
    assert list(plan_of(seed=1, **TWO_SIDED).checks) == list(plan_of(seed=2, **TWO_SIDED).checks)
    assert "coefficients/inverse/float64/single-row" in plan_of(**TWO_SIDED).checks


def test_an_ill_conditioned_fixed_root_gets_a_warning_or_a_refusal():
    keys = {"algebra": "vector(2)", "roots": [[0, -1000], [0.001, 0]]}
    assert "k = 1e+03" in plan_of(**keys).warnings[0]
    with pytest.raises(UsageError, match="no float32 result can be told from a wrong one"):
        plan_of(**keys, precision="float32")


def test_no_law_passes_the_cap_on_a_case():
    plan = plan_of(**TWO_SIDED, sizes=[16, 8192], square=True, thread_safe=True)
    assert {step.lengths for step in steps(plan)} == {(16, 16)}


def test_the_default_profile_covers_all_that_quick_does():
    def covered(profile):
        plan = plan_of(profile, **TWO_SIDED, thread_safe=True)
        return {
            (law, s.function, s.lengths, s.signal.kind, s.signal.exponent, s.view)
            for law in {check.law.id for check in plan.checks.values()}
            for s in steps(plan, law)
        }

    assert covered("quick") - covered("default") == set()


@pytest.mark.parametrize(
    ("keys", "stated"),
    [
        ({"algebra": "biquaternion"}, ["Roots with a norm above 100."]),
        ({"algebra": "biquaternion", "ndim": 2}, ["Roots with a norm above 10."]),
        ({"algebra": "quaternion"}, []),
    ],
)
def test_the_limit_on_the_norm_of_roots_is_stated_where_it_leaves_some_out(keys, stated):
    omitted = intended(plan_of(**keys, sides="left", roots="mu")).omitted
    assert [each for each in omitted if "a norm" in each] == stated
