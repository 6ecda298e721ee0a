"""Seeded random conventions are recovered: the declaration found computes what the hidden one does."""

from pathlib import Path

import numpy as np
import pytest

from hyperdft.adapters.declare.validation import declare
from hyperdft.conformance.explain.identify.identify import identify
from hyperdft.reference import catalogue
from hyperdft.reference.roots.classes import classes
from hyperdft.reference.roots.construct import generic_root
from tests.conformance.identify.boxes import box, random_keys

PAPER = ["quaternion"] * 3 + ["biquaternion"] * 2
CLIFFORD = ["cl(1,1)", "cl(2,0)", "cl(0,2)", "cl(3,0)", "cl(2,1)", "cl(1,2)", "cl(0,3)", "cl(3,1)", "cl(1,3)"]
OTHERS = [
    "complex",
    "bicomplex",
    "octonion",
    "vector(4)",
    "complex-vector(3)",
    "matrix(2)",
    "complex-matrix(2)",
]


def assert_recovered(keys):
    algebra = catalogue.algebra(keys["algebra"])
    found = identify(box(keys), algebra, inverse=box(keys, inverse=True), reach=4).declaration()
    hidden, recovered = (declare("box", {"forward": print, **k}, Path()) for k in (keys, found))

    assert recovered.precisions == hidden.precisions
    assert recovered.convention.norm == hidden.convention.norm
    assert not found.keys() & {"sizes", "min_size", "max_size", "square", "pure", "root_classes"}
    shape = (*(7, 5, 3)[: keys["ndim"]], *algebra.sample_shape)
    real, imaginary = np.random.default_rng(0).standard_normal((2, *shape))
    x = real + 1j * imaginary if algebra.is_complex else real
    roots = [
        hidden.layout.signals.encode(generic_root(algebra, classes(algebra)[0], 100 + n, 1.5).value)
        for n in range(len(hidden.convention.free))
    ]
    want = box(keys)(x, *roots)
    tolerance = 1e-13 if hidden.precisions == ("float64",) else 1e-5
    assert abs(box(found)(x, *roots) - want).max() <= tolerance * abs(want).max()


@pytest.mark.parametrize("seed", range(200))
def test_quaternion_biquaternion_and_clifford(seed):
    assert_recovered(random_keys(seed, PAPER + CLIFFORD))


@pytest.mark.parametrize("seed", range(21))
def test_the_other_algebras(seed):
    assert_recovered(random_keys(seed, [OTHERS[seed % len(OTHERS)]]))


@pytest.mark.parametrize(("name", "seed"), [("cl(4,1)", 2), ("cl(3,2)", 11), ("cl(3,3)", 14)])
def test_larger_clifford_algebras(name, seed):
    assert_recovered(random_keys(seed, [name]))
