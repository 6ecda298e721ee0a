"""Elements and declared roots as text."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from hyperdft.reference.catalogue import algebra
from hyperdft.reference.errors import UsageError
from hyperdft.reference.notation import parse_element, show_element, write_element
from hyperdft.reference.root import FreeRoot, checked_root, norm, parse_roots
from tests.reference.measures import noise

QUATERNION = algebra("quaternion")


@pytest.mark.parametrize(
    ("name", "text", "want"),
    [
        ("complex", "2-3*i", 2 - 3j),
        ("complex", 1j, 1j),
        ("quaternion", "1 + 2*i \N{MINUS SIGN} k/4", [1, 2, 0, -0.25]),
        ("quaternion", "j*i", [0, 0, 0, -1]),
        ("quaternion", "-(i+j)/sqrt(4)", [0, -0.5, -0.5, 0]),
        ("quaternion", [0, "1/2", 3, -1.5], [0, 0.5, 3, -1.5]),
        ("biquaternion", "i+j+k+I*(j-k)", [0, 1, 1 + 1j, 1 - 1j]),
        ("cl(3,0)", "e31+2*e231", [0, 0, 0, 0, 0, -1, 0, 2]),
        ("cl(2,0)", "2e1+2*e1", [20, 2, 0, 0]),
        ("vector(2)", "[[0,-1],[1,0]]", [[0, -1], [1, 0]]),
        ("complex-matrix(2)", "I", [[1j, 0], [0, 1j]]),
    ],
)
def test_reading(name, text, want):
    space = algebra(name)
    assert_array_equal(parse_element(space, text), np.array(want, space.dtype()), strict=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 i", "a factor needs its"),
        ("", "cannot read"),
        ("i\0", "cannot read"),
        ("K", "case matters"),
        ("i**2", "cannot read"),
        ("1/i", "cannot read"),
        ("print(1)", "cannot read"),
        ("i/0", "not finite"),
        ("1e999", "not finite"),
        ("1j*k", "1j is a number"),
        ("sqrt(-1)*k", "real algebra"),
        ([0, 1, 0], "has shape"),
        ([[0, 1], [0]], "one length"),
        ("[1,2]+i", "has shape"),
        (None, "neither"),
        pytest.param("(" * 500 + "i" + ")" * 500, "cannot read", id="deep"),
        pytest.param("i+" * 1_000_001, "limited to", id="long"),
    ],
)
def test_what_cannot_be_read(text, message):
    with pytest.raises(UsageError, match=message):
        parse_element(QUATERNION, text)


@pytest.mark.parametrize(
    "name", ["complex", "biquaternion", "octonion", "cl(4,4)", "matrix(2)", "complex-vector(3)"]
)
def test_writing_then_reading_keeps_every_bit(name):
    space = algebra(name)
    real, imaginary = noise(2, *space.root_shape) ** 9
    for element in (real + 1j * imaginary if space.is_complex else real, 0 * space.one, -space.one):
        assert_array_equal(parse_element(space, write_element(space, element)), element)


@pytest.mark.parametrize(
    ("name", "element", "text"),
    [
        ("quaternion", [1e-17, 0, -0.5, 0.8660254], "-0.5 j + 0.866 k"),
        ("quaternion", [2, -1, 1, np.nan], "2 - i + j + nan k"),
        ("quaternion", [0, 0, 0, 0], "0"),
        ("complex", 1 - 2j, "1 - 2 i"),
        ("biquaternion", [1j, 1 - 1j, 0, 0], "1I + (1-1I) i"),
        ("vector(2)", [1, -2.5], "[1, -2.5]"),
    ],
)
def test_showing(name, element, text):
    assert show_element(algebra(name), np.array(element)) == text


@pytest.mark.parametrize(
    ("name", "declared", "texts"),
    [
        ("quaternion", "i+j, -mu", ["i+j", "-mu"]),
        ("quaternion", [0, 0, 1, 0], ["j"]),
        ("quaternion", "0,0,1,0", ["j"]),
        ("quaternion", "[0,0,1,0]", ["[0,0,1,0]"]),
        ("quaternion", "[[0,1,0,0],[0,0,1,0]]", ["[0,1,0,0]", "[0,0,1,0]"]),
        ("quaternion", np.eye(4)[1:], ["i", "j", "k"]),
        ("quaternion", [[0, 1, 0, 0], "nu"], ["i", "nu"]),
        ("biquaternion", ["I", "-I"], ["I", "-I"]),
        ("complex", [1j, -1j], ["i", "-i"]),
        ("vector(2)", [[0, -1], [1, 0]], ["[[0, -1], [1, 0]]"]),
        ("vector(2)", [[[0, -1], [1, 0]], "xi"], ["[[0, -1], [1, 0]]", "xi"]),
    ],
)
def test_one_root_or_one_for_each_axis(name, declared, texts):
    assert [root.text for root in parse_roots(algebra(name), declared)] == texts


def test_a_free_root_keeps_its_sign():
    assert parse_roots(QUATERNION, " - nu , +xi") == [FreeRoot("nu", -1), FreeRoot("xi")]
    assert parse_roots(QUATERNION, "-\N{GREEK SMALL LETTER MU}") == [FreeRoot("mu", -1)]


@pytest.mark.parametrize("text", ["i+j+k", "1e-300*(i+j+k)", "1e300*(i+j+k)"])
def test_a_fixed_root_is_rescaled_to_32_digits(text):
    (root,) = parse_roots(QUATERNION, text)
    assert root.value[0] == root.residue[0] == 0
    for hi, lo in zip(root.value[1:], root.residue[1:], strict=True):
        assert hi > 0
        assert abs(3 * (Fraction(hi) + Fraction(lo)) ** 2 - 1) < 1e-31


@pytest.mark.parametrize(
    ("name", "declared", "message"),
    [
        ("quaternion", "1+i", "its square is 2 i"),
        ("quaternion", "1e-9+i", "not a root"),
        ("quaternion", "0", "not a root|has shape"),
        ("quaternion", "0*i", "its square is 0"),
        ("quaternion", "MU", "Free roots are named mu, nu, xi"),
        ("bicomplex", "j", "its square is 1"),
        ("cl(2,0)", "e1+e12", "its square is 0"),
        ("cl(0,2)", "2e1+e2", "2e1 is a number"),
        ("cl(3,0)", "2e12", "2e12 is a number"),
        ("quaternion", "i+2j", "2j is a number"),
        ("biquaternion", "0.6j+0.8*k", "0.6j is a number"),
        ("biquaternion", "2j", "2j is a number"),
        ("cl(3,0)", "e12+0.5e-13", "1e-13 e12"),
        ("cl(4,0)", "e12+e34", "not a root"),
        ("cl(2,0)", "e3", "not a basis element"),
        ("vector(2)", "i", "list of rows"),
    ],
)
def test_what_is_not_a_root(name, declared, message):
    with pytest.raises(UsageError, match=f"^roots: .*({message})"):
        parse_roots(algebra(name), declared)


def test_a_free_root_is_used_as_given():
    rounded = np.float32([0, 1, 1, 1]) / np.float32(3**0.5)
    assert_array_equal(checked_root(QUATERNION, "mu", rounded), rounded.astype(float), strict=True)
    for wrong in ([0, 1, 1, 1], [0, 1.001, 0, 0], [0, 1e200, 0, 0], [0, np.nan, 0, 0]):
        with pytest.raises(UsageError, match=r"^mu"):
            checked_root(QUATERNION, "mu", wrong)


def test_the_norm_of_a_root():
    assert norm(QUATERNION, np.array([0, 0.6, 0, 0.8])) == pytest.approx(1)
    assert norm(algebra("vector(2)"), np.array([[0, -4], [0.25, 0]])) == pytest.approx(4)
