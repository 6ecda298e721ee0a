"""The multiplication tables, against the paper's printed matrices and each algebra's defining relations."""

from functools import reduce
from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from hyperdft.reference.algebra import Algebra, Side, Table, real_matrix
from hyperdft.reference.catalogue import FAMILIES, algebra
from hyperdft.reference.errors import UsageError

SIGNATURES = [(p, n - p) for n in range(1, 9) for p in range(n + 1) if (p, n) != (1, 1)]
ASSOCIATIVE = ["complex", "quaternion", "biquaternion", "bicomplex", "cl(1,2)", "cl(3,2)", "cl(4,4)"]
MATRICES = ["matrix(4)", "complex-matrix(3)"]


def elements(space, count, shape=None):
    """Small integers, whose products are exact."""
    size = (2, count, *(space.root_shape if shape is None else shape))
    real, imaginary = np.random.default_rng(count).integers(-9, 10, size).astype(float)
    return real + 1j * imaginary if space.is_complex else real


def test_the_papers_matrices_are_those_of_left_multiplication():
    a, b, c, d = element = 2, 3, 5, 7
    printed = {
        "quaternion": [[a, -b, -c, -d], [b, a, -d, c], [c, d, a, -b], [d, -c, b, a]],
        "cl(1,1)": [[a, b, -c, d], [b, a, -d, c], [c, -d, a, b], [d, -c, b, a]],
        "cl(2,0)": [[a, b, c, -d], [b, a, d, -c], [c, -d, a, b], [d, -c, b, a]],
    }
    for name, matrix in printed.items():
        assert_array_equal(algebra(name).matrix(element), matrix)
    assert_array_equal(algebra("cl(0,2)").matrix(element), printed["quaternion"])
    assert_array_equal(real_matrix(algebra("complex").matrix(a + b * 1j)), [[a, -b], [b, a]])


def test_the_papers_biquaternion_root():
    p, m = 1 + 1j, 1 - 1j
    printed = [[0, -1, -p, -m], [1, 0, -m, p], [p, m, 0, -1], [m, -p, 1, 0]]
    assert_array_equal(algebra("biquaternion").matrix([0, 1, p, m]), printed)


@pytest.mark.parametrize(("name", "j_squared"), [("quaternion", -1), ("biquaternion", -1), ("bicomplex", 1)])
def test_the_relations_of_i_j_and_k(name, j_squared):
    times, (one, i, j, k) = algebra(name).multiply, np.eye(4)
    assert_array_equal([times(i, i), times(j, j), times(k, k)], [-one, j_squared * one, -one])
    assert_array_equal([times(i, j), times(j, i)], [k, j_squared * k])


@pytest.mark.parametrize(("p", "q"), SIGNATURES)
def test_clifford_vectors_anticommute_and_generate_the_blades_by_grade(p, q):
    space, n = algebra(f"cl({p},{q})"), p + q
    basis = np.eye(2**n)
    vectors = [space.matrix(vector) for vector in basis[1 : n + 1]]
    (x,) = elements(space, 1)
    for a, vector in enumerate(vectors):
        assert_array_equal(vector @ (vector @ x), x if a < p else -x)
    for a, b in combinations(vectors, 2):
        assert_array_equal(a @ (b @ x), -b @ (a @ x))
    subsets = [subset for grade in range(1, n + 1) for subset in combinations(range(n), grade)]
    assert space.blades == ("1", *("e" + "".join(str(a + 1) for a in subset) for subset in subsets))
    products = [reduce(lambda y, a: vectors[a] @ y, reversed(subset), basis[0]) for subset in subsets]
    assert_array_equal(products, basis[1:])
    y, z = elements(space, 2)
    assert_array_equal(space.multiply(space.multiply(x, y), z), space.multiply(x, space.multiply(y, z)))


def test_octonions_double_the_quaternions_and_are_only_alternative():
    space, times, star = algebra("octonion"), algebra("quaternion").multiply, np.array([1, -1, -1, -1])
    x, y, z = elements(space, 3)
    (a, b), (c, d) = x.reshape(2, 4), y.reshape(2, 4)
    xy = space.multiply(x, y)
    assert_array_equal(xy, np.r_[times(a, c) - times(star * d, b), times(d, a) + times(b, star * c)])
    assert xy @ xy == (x @ x) * (y @ y)
    assert_array_equal(space.multiply(x, xy), space.multiply(space.multiply(x, x), y))
    assert not np.array_equal(space.multiply(xy, z), space.multiply(x, space.multiply(y, z)))
    assert not space.associative


@pytest.mark.parametrize("name", [*ASSOCIATIVE, "octonion", *MATRICES])
def test_matrices_multiply_on_the_side_they_say(name):
    space = algebra(name)
    x, y = elements(space, 2)
    product = space.multiply(x, y)
    assert_array_equal(space.act(space.matrix(x, Side.LEFT), y), product)
    assert_array_equal(space.act(space.matrix(y, Side.RIGHT), x), product)
    assert_array_equal([space.multiply(space.one, x), space.multiply(x, space.one)], [x, x])
    assert space.commutative == np.array_equal(product, space.multiply(y, x))


@pytest.mark.parametrize("name", ASSOCIATIVE + MATRICES)
def test_left_and_right_multiplication_commute_in_an_associative_algebra(name):
    space = algebra(name)
    left, right = map(space.matrix, elements(space, 2), Side)
    assert_array_equal(left @ right, right @ left)
    assert space.associative


@pytest.mark.parametrize("name", ["vector(4)", "complex-vector(3)"])
def test_a_vector_is_a_column_on_the_left_and_a_row_on_the_right(name):
    space = algebra(name)
    (J,), (x,) = elements(space, 1), elements(space, 1, space.sample_shape)
    assert_array_equal(space.act(space.matrix(J, Side.LEFT), x), J @ x)
    assert_array_equal(space.act(space.matrix(J, Side.RIGHT), x), x @ J)


def test_a_real_matrix_acts_on_interleaved_parts():
    space = algebra("complex-vector(3)")
    (J,), (x,) = elements(space, 1), elements(space, 1, (3,))
    assert_array_equal(real_matrix(J) @ x.view(float), (J @ x).view(float))


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("Cl(3, 0)", "cl(3,0)"),
        ("clifford(0,2)", "cl(0,2)"),
        (" Quaternion ", "quaternion"),
        ("complex_vector(3)", "complex-vector(3)"),
        ("Complex Matrix( 16 )", "complex-matrix(16)"),
        ("vector(256)", "vector(256)"),
    ],
)
def test_spelling_is_forgiving_and_an_algebra_is_unique(spelling, name):
    assert algebra(spelling) is algebra(name) is algebra(algebra(name))
    assert algebra(spelling).name == name


def test_every_listed_family_exists():
    for listed in FAMILIES:
        name = listed.replace("p,q", "1,1").replace(",r", ",1").replace("N", "2")
        table = [["1", "i"], ["i", "-1"]] if name == "table" else None
        assert algebra(name, table).family == listed.partition("(")[0]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("quaternoin", "Did you mean 'quaternion'"),
        (7, "not known"),
        ("cl(-1,2)", "not known"),
        ("cl(5,4)", "limit of p\\+q <= 8"),
        ("cl(999999999,0)", "limit"),
        ("cl(1,0)", "no root of -1"),
        ("cl(0,0)", "no root of -1"),
        ("vector(3)", "odd N"),
        ("matrix(5)", "complex-matrix\\(5\\)"),
        ("vector(0)", "from 1 to 256"),
        ("complex-vector(257)", "from 1 to 256"),
        ("matrix(18)", "from 1 to 16"),
    ],
)
def test_refusals_say_why(name, message):
    with pytest.raises(UsageError, match=f"^algebra: .*{message}"):
        algebra(name)


def test_a_product_may_have_several_terms():
    """The complex numbers in the basis 1, w with w a cube root of 1, so that w w = -1 - w."""
    terms = [(0, 0, 0, 1.0), (0, 1, 1, 1.0), (1, 0, 1, 1.0), (1, 1, 0, -1.0), (1, 1, 1, -1.0)]
    table = Table(*map(np.array, zip(*terms, strict=True)))
    skew = Algebra("skew", "skew", ("1", "w"), (2,), (2,), False, table, table, np.array([1.0, 0]))
    a, b, basis = np.array([2.0, 3]), np.array([5.0, -7]), np.array([1, np.exp(2j * np.pi / 3)])
    assert skew.multiply(a, b) @ basis == pytest.approx((a @ basis) * (b @ basis))
    assert skew.multiply_samples(a[None], b[None]).tolist() == [skew.multiply(a, b).tolist()]
    assert skew.commutative
