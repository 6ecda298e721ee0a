"""Algebras with a nilpotent part, and those of a user's own table."""

import numpy as np
import pytest
from hypothesis import given, settings

from hyperdft import Convolution, Correlation, Transform, UsageError, strategies
from hyperdft.reference import catalogue
from hyperdft.reference.notation import write_element
from hyperdft.reference.root import defect, norm
from hyperdft.reference.roots.classes import classes, classify
from hyperdft.reference.roots.construct import generic_root, related_roots, special_roots

CLIFFORDS = [f"cl({p},{n - p})" for n in range(1, 5) for p in range(n + 1) if (p, n) != (1, 1)]
BUILT_IN = [
    *("complex", "quaternion", "biquaternion", "bicomplex", "octonion", "dual-quaternion", *CLIFFORDS),
    *("cl(3,0,1)", "cl(2,0,1)", "cl(0,1,2)", "cl(2,1,1)", "matrix(2)", "matrix(4)", "complex-matrix(2)"),
]


def scrambled(name, seed=0):
    """The algebra as a real table in a skewed basis, and the map from there to its own elements."""
    algebra, rng = catalogue.algebra(name), np.random.default_rng(seed)
    size, one = (
        algebra.real_dimension,
        np.ascontiguousarray(algebra.one, algebra.dtype()).reshape(-1).view(float),
    )
    # Whole numbers with a determinant of 1 or -1, so that the table is exact. The unit comes first.
    basis = np.eye(size)[:, [0, *1 + rng.permutation(size - 1)]] * rng.choice([1, -1], size)
    basis[:, 0] = one
    for _ in range(size // 2 + 1):
        target, source = rng.integers(1, size), rng.integers(size)
        basis[:, target] += basis[:, source] * (target != source)

    def element(coefficients):
        return (basis @ coefficients).view(algebra.dtype()).reshape(algebra.root_shape)

    def text(a, b):
        product = np.ascontiguousarray(algebra.multiply(element(a), element(b)), algebra.dtype())
        coefficients = np.linalg.solve(basis, product.reshape(-1).view(float)).round()
        return " + ".join(f"{c:g}*{n}" for c, n in zip(coefficients, names, strict=True) if c) or "0"

    names = ["1", *(f"b{n}" for n in range(1, size))]
    return [names, *([text(a, b) for b in np.eye(size)] for a in np.eye(size)[1:])], element


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_scrambled_table_reaches_each_class_of_the_catalogue_once(name):
    rows, element = scrambled(name)
    table, own = catalogue.algebra("table", rows), catalogue.algebra(name)
    reached = {}
    for root_class in classes(table):
        roots = [generic_root(table, root_class, seed, most).value for seed, most in enumerate((1.1, 4, 100))]
        assert all(defect(table, root) < 1e-14 and classify(table, root) == root_class for root in roots)
        (reached[root_class],) = {classify(own, element(root)) for root in roots}
    assert sorted(each.name for each in reached.values()) == sorted(each.name for each in classes(own))
    assert all(ours.kind is theirs.kind for ours, theirs in reached.items())


@pytest.mark.parametrize(("p", "q"), [(2, 0), (3, 0), (0, 2), (2, 1), (4, 1), (3, 3)])
def test_the_classes_of_a_degenerate_algebra_are_those_without_its_null_vector(p, q):
    whole, part = catalogue.algebra(f"cl({p},{q},1)"), catalogue.algebra(f"cl({p},{q})")
    kept = np.isin(whole.blades, part.blades)
    roots = [generic_root(whole, each, 0, 1.1).value for each in classes(whole)]
    assert sorted(classify(part, root[kept]).name for root in roots) == sorted(c.name for c in classes(part))
    assert all(root[~kept].any() and root[0] == 0 and norm(whole, root) <= 1.1001 for root in roots)


@settings(derandomize=True, max_examples=30, deadline=None, database=None)
@given(strategies.roots("Dual Quaternion"), strategies.signals("dual-quaternion", max_size=6))
def test_a_dual_quaternion_root_is_a_unit_vector_and_one_across_it(mu, x):
    assert (mu[0], mu[4]) == (0, 0)
    assert np.allclose([mu[:4] @ mu[:4], mu[:4] @ mu[4:]], [1, 0], atol=1e-13)
    plain, dual = (Transform(name, sides="left", roots="mu") for name in ("quaternion", "dual-quaternion"))
    assert np.allclose(dual.forward(x, mu)[:, :4], plain.forward(x[:, :4], mu[:4]), 0, 1e-14 * abs(x).max())


@pytest.mark.parametrize("name", ["dual-quaternion", "cl(3,0,1)", "cl(1,1)", "octonion"])
def test_special_and_related_roots_of_a_table_are_roots(name):
    table = catalogue.algebra("table", scrambled(name, 1)[0])
    roots = [*special_roots(table, 100.0)]
    roots += related_roots(table, generic_root(table, classes(table)[0], 0, 1.1), 0, 100.0).values()
    assert len(roots) > 10
    assert max(defect(table, root.value) for root in roots) < 1e-14


def test_a_table_transforms_and_convolves_as_its_algebra_does():
    rows, element = scrambled("cl(2,0,1)")
    table, rng = catalogue.algebra("table", rows), np.random.default_rng(0)
    root, (x, h) = generic_root(table, classes(table)[1], 0, 4).value, rng.standard_normal((2, 5, 8))

    def mapped(signal):
        return np.array([element(sample) for sample in signal])

    fixed = Transform("table", table=rows, sides="right", roots=write_element(table, root))
    own = Transform("cl(2,0,1)", sides="right", roots="mu")
    assert np.allclose(mapped(fixed.forward(x)), own.forward(mapped(x), element(root)))
    ours, theirs = (
        Convolution("table", table=rows, kernel_side="left"),
        Convolution("cl(2,0,1)", kernel_side="left"),
    )
    assert np.allclose(mapped(ours(x, h)), theirs(mapped(x), mapped(h)))


def sedenions():
    signs, names = catalogue._cayley_dickson(4), ["1", *(f"s{n}" for n in range(1, 16))]
    return [[("-" if signs[a, b] < 0 else "") + names[a ^ b] for b in range(16)] for a in range(16)]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (None, "needs one"),
        ("1, i", "not a list of rows"),
        ([["a", "b"], ["a", "b"]], r"no unit.* b \* a = a, and not b"),
        ([["0", "0"], ["0", "a"]], "no unit"),
        ([["1", "i"], ["i"]], "the row of i has 1 products, where 2 are needed"),
        ([["1", "i"]], "1 rows"),
        ([["1", "i"], ["i", "-q"]], r"i \* i = -q: 'q' is not a basis element"),
        ([["1", "i"], ["i", "i*i"]], "no product in it"),
        ([["1", "mu"], ["mu", "-1"]], "mu cannot name"),
        ([["1", "j"], ["j", "1"]], r"no root of -1.* \(0.5 . 0.5 j\) \* .* the real numbers"),
        ([["1", "e"], ["e", "0"]], "no root of -1"),
        ([["1"]], "no root of -1"),
        ([[f"a{n}" for n in range(33)]], "past the limit of 32"),
        (sedenions(), r"not alternative.* = .*, but .* = "),
    ],
)
def test_a_bad_table_is_refused_with_the_products_that_show_it(table, message):
    with pytest.raises(UsageError, match=message):
        Transform("table", table=table, sides="left", roots="mu")


def test_a_table_that_is_not_alternative_takes_the_fixed_roots_that_give_a_transform():
    transform, x = Transform("table", table=sedenions(), sides="left", roots="s1"), np.eye(16)[:5]
    assert np.allclose(transform.inverse(transform.forward(x)), x)
    with pytest.raises(UsageError, match="twice on the left gives"):
        Transform("table", table=sedenions(), sides="left", roots="s1 + s10")


def test_a_correlation_needs_a_natural_conjugate_or_none():
    x, h = np.eye(2)[[1]], np.eye(2)[[1]]
    assert Correlation("table", table=" [['1', 'I'], [' I', -1]]")(x, h).tolist() == [[1, 0]]
    skewed = [["1", "a"], ["a", "2*a - 2"]]
    with pytest.raises(UsageError, match="Declare conjugate = false"):
        Correlation("table", table=skewed)
    assert Correlation("table", table=skewed, conjugate=False)(x, h).tolist() == [[-2, 2]]
