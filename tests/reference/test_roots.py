"""The constructed roots are roots, lie where they say, and reach every position that is promised."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from hyperdft.reference.algebra import Side
from hyperdft.reference.catalogue import algebra
from hyperdft.reference.notation import parse_element
from hyperdft.reference.root import norm
from hyperdft.reference.roots.classes import Kind, classes, classify
from hyperdft.reference.roots.construct import generic_root, related_roots, special_roots

EPS = np.finfo(float).eps
NAMED = ["complex", "quaternion", "biquaternion", "bicomplex", "octonion"]
BARE = ["vector(2)", "vector(6)", "matrix(4)", "complex-vector(1)", "complex-vector(3)", "complex-matrix(4)"]


def cliffords(*generators):
    return [f"cl({p},{n - p})" for n in generators for p in range(n + 1) if (p, n) != (1, 1)]


NEARLY = ("nearly equal", "nearly opposite")
SMALL = NAMED + BARE + cliffords(1, 2, 3, 4, 5)


def assert_valid(chosen, root, max_norm):
    value = root.value
    assert (value.shape, value.dtype) == (chosen.root_shape, chosen.dtype())
    k = norm(chosen, value)
    assert k <= max_norm * (1 + 1e-13)
    assert abs(chosen.multiply(value, value) + chosen.one).max() <= 4 * EPS * k**2
    assert classify(chosen, value) == root.root_class
    if chosen.has_blades and root.root_class.kind is not Kind.CENTRAL:
        assert value[0] == 0
    if chosen.signature and sum(chosen.signature) % 2 and root.root_class.kind is Kind.ORDINARY:
        assert value[-1] == 0
    return k


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize("max_norm", [1, 1.05, 4, 1000])
def test_generic_roots_are_valid(name, max_norm):
    chosen = algebra(name)
    for root_class, seed in product(classes(chosen), range(2)):
        root = generic_root(chosen, root_class, seed, max_norm)
        assert root.root_class == root_class
        k = assert_valid(chosen, root, max_norm)
        unitary_class = root_class.kind is Kind.CENTRAL or name in (
            "quaternion",
            "octonion",
            "cl(0,2)",
            "cl(0,3)",
        )
        assert k == pytest.approx(1) if unitary_class else k >= np.sqrt(max_norm) * (1 - 1e-9)


@pytest.mark.parametrize(
    "name",
    [*cliffords(6, 7), "cl(8,0)", "cl(5,3)", "cl(2,6)", "vector(256)", "matrix(16)", "complex-matrix(8)"],
)
def test_the_largest_algebras_have_a_root_of_every_class(name):
    chosen = algebra(name)
    for root_class in classes(chosen):
        assert_valid(chosen, generic_root(chosen, root_class, 0, 100), 100)


@pytest.mark.parametrize("name", ["quaternion", "octonion", "cl(3,1)", "cl(4,1)", "complex-vector(3)"])
def test_generic_roots_are_dense_and_follow_the_seed(name):
    chosen = algebra(name)
    root_class = classes(chosen)[0]
    first, second = (generic_root(chosen, root_class, seed, 100).value for seed in (1, 2))
    assert np.count_nonzero(first) >= first.size - 2
    assert abs(first - second).max() > 0.01
    generic_root.cache_clear()
    assert np.array_equal(first, generic_root(chosen, root_class, 1, 100).value)


def test_a_large_root_is_correct_to_its_rounding():
    chosen = algebra("vector(6)")
    root = generic_root(chosen, classes(chosen)[0], 0, 1000).value
    exact = np.vectorize(Fraction)(root)
    excess = (exact @ exact + np.eye(6, dtype=int)).astype(float)
    assert (abs(excess) <= EPS * abs(root) @ abs(root)).all()


@pytest.mark.parametrize("name", [*SMALL, "cl(3,3)"])
def test_special_roots_are_valid_distinct_and_in_every_class(name):
    chosen = algebra(name)
    roots = special_roots(chosen, 4)
    for root in roots:
        assert_valid(chosen, root, 4)
    assert len({root.value.tobytes() for root in roots}) == len(roots) <= 150
    assert {root.root_class for root in roots} == set(classes(chosen))
    assert roots[0].position == roots[1].position == "basis element"
    assert np.array_equal(roots[0].value, -roots[1].value)


@pytest.mark.parametrize("name", ["biquaternion", "cl(1,1)", "cl(4,1)", "matrix(4)"])
@pytest.mark.parametrize("max_norm", [1, 1.05])
def test_special_roots_keep_to_a_small_bound(name, max_norm):
    for root in special_roots(algebra(name), max_norm):
        assert_valid(algebra(name), root, max_norm)


@pytest.mark.parametrize("centre", ["i", "-i", "j", "-j", "k", "-k", "(i+j+k)/sqrt(3)", "-(i+j+k)/sqrt(3)"])
def test_quaternion_roots_lie_on_and_at_every_distance_from_the_special_points(centre):
    chosen = algebra("quaternion")
    roots = np.array([root.value for root in special_roots(chosen, 1)])
    distances = np.sort(np.linalg.norm(roots - parse_element(chosen, centre), axis=1))
    assert distances[0] == 0
    np.testing.assert_allclose(distances[1:11], 10.0 ** np.arange(-12, -2), rtol=1e-3)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("biquaternion", "i+j+k+I*(j-k)"),
        ("biquaternion", "I"),
        ("biquaternion", "-I"),
        ("cl(1,1)", "e1+sqrt(3)*e2+e12"),
        ("cl(2,0)", "e1+e2+sqrt(3)*e12"),
        ("cl(3,1)", "-e4"),
        ("cl(7,0)", "-e1234567"),
        ("vector(2)", "[[0,-1],[1,0]]"),
        ("vector(4)", "[[0,-1,-1,-1],[1,0,-1,1],[1,1,0,-1],[1,-1,1,0]]/sqrt(3)"),
    ],
)
def test_special_roots_include(name, text):
    wanted = parse_element(algebra(name), text)
    assert any(np.array_equal(root.value, wanted) for root in special_roots(algebra(name), 4))


def test_shared_roots_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        special_roots(algebra("quaternion"), 1)[0].value[0] = 1


@pytest.mark.parametrize("name", SMALL)
def test_related_roots_are_what_their_relation_says(name):
    chosen = algebra(name)
    firsts = [special_roots(chosen, 4)[0], *(generic_root(chosen, c, 3, 4) for c in classes(chosen))]
    for first in firsts:
        related = related_roots(chosen, first, 5, 4)
        for second in related.values():
            assert_valid(chosen, second, 4)
        mu = first.value
        assert np.array_equal(related["equal"].value, mu)
        assert np.array_equal(related["opposite"].value, -mu)
        if "orthogonal" in related:
            nu = related["orthogonal"].value
            assert abs(chosen.multiply(mu, nu) + chosen.multiply(nu, mu)).max() < 1e-10
        if first.root_class.kind is not Kind.CENTRAL:
            assert np.linalg.norm(related["nearly equal"].value - mu) == pytest.approx(1e-9, rel=1e-3)
            assert np.linalg.norm(related["nearly opposite"].value + mu) == pytest.approx(1e-9, rel=1e-3)
            assert min(abs(related["unrelated"].value + sign * mu).max() for sign in (1, -1)) > 1e-3


@pytest.mark.parametrize(
    ("name", "missing"),
    [
        ("quaternion", set()),
        ("octonion", set()),
        ("biquaternion", set()),
        ("cl(3,1)", set()),
        ("cl(2,0)", {"orthogonal"}),
        ("vector(6)", {"orthogonal"}),
        ("bicomplex", {"orthogonal", *NEARLY}),
        ("complex", {"orthogonal", *NEARLY, "unrelated"}),
    ],
)
def test_only_impossible_relations_are_left_out(name, missing):
    chosen = algebra(name)
    related = related_roots(chosen, generic_root(chosen, classes(chosen)[0], 0, 100), 0, 100)
    assert set(related) == {"equal", "opposite", "orthogonal", *NEARLY, "unrelated"} - missing


@pytest.mark.parametrize("name", SMALL)
def test_central_means_commuting_with_everything(name):
    chosen = algebra(name)
    for root_class in classes(chosen):
        root = generic_root(chosen, root_class, 0, 4).value
        commutes = np.array_equal(chosen.matrix(root, Side.LEFT), chosen.matrix(root, Side.RIGHT))
        assert commutes == (root_class.kind is Kind.CENTRAL)
