"""The classes are held to the structure of the algebras, and to roots found in an unrelated way."""

from collections import Counter

import numpy as np
import pytest

from hyperdft.reference.catalogue import algebra
from hyperdft.reference.errors import UsageError
from hyperdft.reference.notation import parse_element
from hyperdft.reference.roots.classes import Kind, classes, classify, representative, selected_classes
from hyperdft.reference.roots.construct import generic_root


def class_of(name, text):
    return classify(algebra(name), parse_element(algebra(name), text))


def square_matrix(chosen, element):
    return chosen.matrix(element) if chosen.has_blades else element


def element_of(chosen, matrix):
    return matrix[:, 0].reshape(chosen.root_shape) if chosen.has_blades else matrix


def random_matrix(chosen, rng):
    real, imaginary = rng.standard_normal((2, *chosen.root_shape))
    return square_matrix(chosen, real + 1j * imaginary if chosen.is_complex else real)


@pytest.mark.parametrize(
    ("names", "ordinary", "exceptional", "central"),
    [
        ("complex cl(0,1) complex-vector(1)", 0, 0, 2),
        ("bicomplex", 0, 0, 4),
        ("quaternion octonion cl(0,2) cl(0,3) cl(4,0) cl(1,3) cl(5,0) cl(1,4) cl(6,0) cl(2,6)", 1, 0, 0),
        ("vector(2) matrix(6) cl(1,1) cl(2,0) cl(3,1) cl(2,2) cl(0,6) cl(8,0)", 2, 0, 0),
        ("cl(2,1) cl(3,2) cl(4,3) cl(0,7)", 4, 0, 0),
        ("biquaternion cl(3,0) cl(1,2) complex-matrix(2)", 1, 0, 2),
        ("cl(4,1) cl(2,3) cl(0,5) complex-vector(4)", 1, 2, 2),
        ("cl(7,0) cl(5,2) cl(3,4) cl(1,6)", 1, 6, 2),
        ("complex-vector(3)", 0, 2, 2),
        ("complex-vector(256)", 1, 254, 2),
    ],
)
def test_the_number_of_classes_of_each_kind(names, ordinary, exceptional, central):
    for name in names.split():
        found = classes(algebra(name))
        assert Counter(c.kind for c in found) == Counter(
            ordinary=ordinary, exceptional=exceptional, central=central
        )
        assert len({c.name for c in found}) == len(found)


@pytest.mark.parametrize(("name", "steps"), [("cl(3,0)", 1), ("cl(4,1)", 2), ("cl(7,0)", 4)])
def test_the_pseudoscalar_coefficient_labels_the_class(name, steps):
    chosen = algebra(name)
    labels = sorted(float(generic_root(chosen, c, 0, 100).value[-1]) for c in classes(chosen))
    assert labels == [n / steps for n in range(-steps, steps + 1)]


def test_negating_a_root_need_not_change_its_piece():
    assert class_of("cl(3,1)", "e12") == class_of("cl(3,1)", "-e12") != class_of("cl(3,1)", "e4")
    assert class_of("cl(3,1)", "e4") == class_of("cl(3,1)", "-e4")
    assert class_of("cl(2,0)", "e12") != class_of("cl(2,0)", "-e12")


def pfaffian(a):
    if not len(a):
        return 1
    minors = (np.delete(np.delete(a, [0, j], 0), [0, j], 1) for j in range(1, len(a)))
    return sum((-1) ** j * a[0, j + 1] * pfaffian(minor) for j, minor in enumerate(minors))


@pytest.mark.parametrize("name", ["vector(2)", "vector(4)", "matrix(6)"])
def test_the_sign_of_the_pfaffian_is_the_orientation(name):
    chosen = algebra(name)
    for root_class, sign in zip(classes(chosen), (1, -1), strict=True):
        for seed in range(5):
            root = generic_root(chosen, root_class, seed, 100).value
            assert np.sign(pfaffian(root.T - root)) == sign


@pytest.mark.parametrize(
    "name", ["cl(2,0)", "cl(2,1)", "cl(3,1)", "cl(2,2)", "cl(3,2)", "cl(4,1)", "vector(6)"]
)
def test_two_roots_share_a_class_exactly_when_a_rotation_joins_them(name):
    """For generic unitary roots, U + V is invertible just when they share a piece. Then 1 - V U conjugates
    U to V, and having no negative eigenvalue, it is joined to 1."""
    chosen = algebra(name)
    for first in classes(chosen):
        u = square_matrix(chosen, representative(chosen, first))
        for second in classes(chosen):
            v = square_matrix(chosen, generic_root(chosen, second, 1, 1).value)
            assert (np.linalg.svd(u + v, compute_uv=False)[-1] > 1e-8) == (first == second)


@pytest.mark.parametrize(
    "name",
    [
        *("complex", "quaternion", "biquaternion", "bicomplex", "vector(4)", "complex-vector(3)"),
        *("cl(1,1)", "cl(2,1)", "cl(3,0)", "cl(0,3)", "cl(3,1)", "cl(1,3)", "cl(4,1)", "cl(3,2)"),
    ],
)
def test_newton_s_iteration_finds_the_same_classes(name):
    """X <- (X - 1/X) / 2 goes to a root from any start that has no real eigenvalue."""
    chosen, rng = algebra(name), np.random.default_rng(0)
    found = Counter()
    for _ in range(300):
        start = random_matrix(chosen, rng)
        # Shrinking the Hermitian part keeps eigenvalues off the real line; favouring the pseudoscalar
        # lets the rare central roots come up.
        x = start - 0.7 * start.conj().T
        if name == "cl(4,1)":
            x += 10 * rng.standard_normal() * chosen.matrix(parse_element(chosen, "e12345"))
        if abs(np.linalg.eigvals(x).imag).min() < 0.05:
            continue
        for _ in range(20):
            x = (x - np.linalg.inv(x)) / 2
        found[classify(chosen, element_of(chosen, x))] += 1
    assert set(found) == set(classes(chosen))


@pytest.mark.parametrize("name", ["cl(2,1)", "cl(3,2)", "cl(4,1)", "biquaternion", "vector(4)"])
def test_the_class_survives_a_path_of_conjugations_and_rounding_to_float32(name):
    chosen, rng = algebra(name), np.random.default_rng(1)
    for root_class in classes(chosen):
        x = square_matrix(chosen, representative(chosen, root_class))
        for _ in range(8):
            step = random_matrix(chosen, rng)
            near_one = np.eye(len(x)) + 0.5 * step / np.linalg.norm(step, 2)
            x = near_one @ x @ np.linalg.inv(near_one)
            assert classify(chosen, element_of(chosen, x).astype(chosen.dtype("float32"))) == root_class


def test_only_a_root_has_a_class():
    with pytest.raises(UsageError, match="not a root of -1"):
        class_of("cl(2,0)", "e1")


def test_selecting_the_ordinary_classes():
    assert [c.kind for c in selected_classes(algebra("cl(4,1)"), "ordinary")] == [Kind.ORDINARY]
    assert selected_classes(algebra("cl(4,1)"), "all") == classes(algebra("cl(4,1)"))
    for name in ("complex", "bicomplex", "complex-vector(3)"):
        with pytest.raises(UsageError, match="no ordinary roots"):
            selected_classes(algebra(name), "ordinary")
