"""What the public strategies draw, what they can find, and what they shrink to."""

from itertools import product
from operator import attrgetter
from random import Random

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, find, given, seed, settings

from hyperdft import UsageError
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.inputs.strategies import _recipes, named_roots
from hyperdft.reference.catalogue import algebra
from hyperdft.reference.formats import FORMATS
from hyperdft.reference.notation import parse_element
from hyperdft.reference.root import defect, norm
from hyperdft.reference.roots.classes import Kind, classes, classify
from hyperdft.strategies import roots, signals

CLIFFORDS = [f"cl({p},{n - p})" for n in range(1, 6) for p in range(n + 1) if (p, n) != (1, 1)]
OTHERS = ["complex", "quaternion", "biquaternion", "bicomplex", "octonion", "vector(4)", "complex-matrix(3)"]


def draws(strategy, count):
    drawn = []

    @seed(0)
    @settings(
        max_examples=count,
        phases=[Phase.generate],
        database=None,
        deadline=None,
        suppress_health_check=[HealthCheck.too_slow],
    )
    @given(strategy)
    def collect(value):
        drawn.append(value)

    collect()
    return drawn


def smallest(strategy, condition, attempt=0):
    return find(
        strategy, condition, settings=settings(max_examples=2000, database=None), random=Random(attempt)
    )


def assert_reaches(strategy, feature, wanted, within=10_000):
    """Draw until every wanted value of a feature has come up; `find` raises if one never does."""
    missing = set(wanted)

    def is_the_last(value):
        missing.discard(feature(value))
        return not missing

    limits = settings(max_examples=within, phases=[Phase.generate], database=None)
    find(strategy, is_the_last, settings=limits, random=Random(0))


@pytest.mark.parametrize("name", CLIFFORDS + OTHERS)
def test_draws_are_valid(name):
    chosen = algebra(name)
    for root in draws(roots(name), 30):
        assert (root.shape, root.dtype) == (chosen.root_shape, chosen.dtype())
        assert defect(chosen, root) < 2e-15


@pytest.mark.parametrize("name", CLIFFORDS + OTHERS)
def test_300_draws_reach_every_class(name):
    chosen = algebra(name)
    assert_reaches(roots(name), lambda root: classify(chosen, root), classes(chosen), within=300)


@pytest.mark.parametrize("max_norm", [1, 1.5, 100])
def test_norms_fill_their_range_and_keep_to_it(max_norm):
    norms = roots("cl(3,1)", max_norm=max_norm).map(lambda root: norm(algebra("cl(3,1)"), root))
    assert max(draws(norms, 100)) <= max_norm * (1 + 1e-12)
    assert_reaches(norms, lambda k: k < 1 + 1e-12, [True])
    assert_reaches(norms, lambda k: k > max_norm**0.9 - 1e-12, [True])


def test_ordinary_leaves_out_the_rest():
    drawn = draws(roots("cl(4,1)", classes="ordinary"), 60)
    assert {classify(algebra("cl(4,1)"), root).kind for root in drawn} == {Kind.ORDINARY}


def test_quaternion_roots_cover_the_sphere():
    octants = product(["generic"], *[(False, True)] * 3)
    assert_reaches(named_roots("quaternion"), lambda root: (root.position, *(root.value[1:] > 0)), octants)


def test_a_drawn_root_is_the_caller_s_own():
    smallest(roots("quaternion"), lambda root: True)[:] = 0
    assert smallest(roots("quaternion"), lambda root: True).any()


@pytest.mark.parametrize(
    ("name", "condition", "simplest"),
    [
        ("complex", lambda root: True, "i"),
        ("quaternion", lambda root: True, "i"),
        ("quaternion", lambda root: root[2] < -0.1, "-j"),
        ("quaternion", lambda root: root[3] > 0.5, "k"),
        ("biquaternion", lambda root: root[0].imag < 0, "-I"),
        ("cl(2,0)", lambda root: root[3] < 0, "-e12"),
        ("cl(3,0)", lambda root: root[-1] > 0, "e123"),
        ("cl(3,1)", lambda root: root[5] > 0.1, "e12"),
    ],
)
def test_roots_shrink_to_the_simplest_that_will_do(name, condition, simplest):
    # The shrinker is a local search, and now and then stops short.
    wanted = parse_element(algebra(name), simplest)
    assert any(np.array_equal(smallest(roots(name), condition, attempt), wanted) for attempt in range(3))


@pytest.mark.parametrize(
    ("name", "centre", "nearest", "farthest"),
    [
        ("quaternion", "-k", 1e-13, 1e-8),
        ("quaternion", "(i+j+k)/sqrt(3)", 1e-13, 1e-6),
        ("biquaternion", "i+j+k+I*(j-k)", 0, 0),
        ("cl(1,1)", "e1+sqrt(3)*e2+e12", 0, 0),
    ],
)
def test_roots_can_find_special_positions(name, centre, nearest, farthest):
    point = parse_element(algebra(name), centre)
    assert_reaches(roots(name), lambda root: nearest <= np.linalg.norm(root - point) <= farthest, [True])


@pytest.mark.parametrize("name", ["complex", "biquaternion", "cl(2,1)", "matrix(2)"])
@pytest.mark.parametrize("precision", ["float64", "float32"])
def test_signals_have_the_shape_and_dtype_asked_for(name, precision):
    chosen = algebra(name)
    drawn = draws(signals(name, ndim=2, min_size=[1, 3], max_size=4, precision=precision), 50)
    assert {x.shape for x in drawn} <= {(m, n, *chosen.sample_shape) for m in (1, 2, 3, 4) for n in (3, 4)}
    assert all(x.dtype == chosen.dtype(precision) and np.isfinite(x).all() for x in drawn)


def test_signals_come_in_every_kind_amplitude_component_and_length():
    recipes = _recipes(algebra("biquaternion"), 1, 1, None, "float64")
    assert_reaches(recipes, attrgetter("kind"), SignalKind)
    assert_reaches(recipes, attrgetter("exponent"), FORMATS["float64"].exponents)
    assert_reaches(recipes, attrgetter("component"), range(8))
    assert_reaches(recipes, attrgetter("lengths"), product(range(1, 17)))


def test_pure_signals_have_no_scalar_part():
    drawn = draws(signals("biquaternion", pure=True), 50)
    assert not any(x[..., 0].any() for x in drawn)
    assert any(x[..., 1:].all() for x in drawn)


def test_signals_shrink_to_a_unit_impulse_away_from_the_origin():
    found = smallest(signals("quaternion"), lambda x: len(x) > 2 and x[1:].any())
    assert found.tolist() == [[0, 0, 0, 0], [1, 0, 0, 0], [0, 0, 0, 0]]


def test_the_default_greatest_length_gives_way_to_min_size():
    assert len(smallest(signals("complex", min_size=40), lambda x: True)) == 40


@pytest.mark.parametrize(
    ("strategy", "name", "options", "message"),
    [
        (roots, "quaternoin", {}, "Did you mean 'quaternion'"),
        (roots, "vector(3)", {}, "no root of -1"),
        (roots, "quaternion", {"max_norm": 0.5}, "max_norm"),
        (roots, "quaternion", {"max_norm": 1e6}, "max_norm"),
        (roots, "quaternion", {"max_norm": float("nan")}, "max_norm"),
        (roots, "quaternion", {"classes": "central"}, "classes"),
        (roots, "complex", {"classes": "ordinary"}, "no ordinary roots"),
        (signals, "quaternion", {"ndim": 0}, "ndim"),
        (signals, "quaternion", {"ndim": 9}, "ndim"),
        (signals, "quaternion", {"min_size": 0}, "min_size"),
        (signals, "quaternion", {"min_size": 5, "max_size": 4}, "below min_size"),
        (signals, "quaternion", {"max_size": [4, 4]}, "2 given for 1 axes"),
        (signals, "quaternion", {"max_size": 10**9}, "past the limit"),
        (signals, "quaternion", {"precision": "float8"}, "precision"),
        (signals, "vector(2)", {"pure": True}, "no scalar part"),
    ],
)
def test_bad_arguments_are_refused_before_any_draw(strategy, name, options, message):
    with pytest.raises(UsageError, match=message):
        strategy(name, **options)
