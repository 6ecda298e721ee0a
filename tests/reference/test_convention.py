"""Declarations: their defaults, their refusals and their formulas."""

import numpy as np
import pytest

from hyperdft.reference import values
from hyperdft.reference.convention import convention
from hyperdft.reference.errors import UsageError
from hyperdft.reference.formula import formula

LEFT_I = {"algebra": "quaternion", "sides": "left", "roots": "i"}
NU = "\N{GREEK SMALL LETTER NU}"


@pytest.mark.parametrize(
    ("keys", "ndim", "axes", "order"),
    [
        ({}, 1, (0,), (0,)),
        ({"sides": "LEFT, Right"}, 2, (0, 1), (0, 1)),
        ({"roots": ["i", "j", "k"]}, 3, (0, 1, 2), (0, 1, 2)),
        ({"order": "1,0"}, 2, (0, 1), (1, 0)),
        ({"ndim": "3", "axes": -1}, 3, (2,), (2,)),
        ({"axes": [2, 0]}, 3, (2, 0), (0, 2)),
        ({"axes": np.array([-2, -1]), "order": [-1, 0]}, 2, (0, 1), (1, 0)),
    ],
)
def test_axes_and_their_order(keys, ndim, axes, order):
    claimed = convention(**LEFT_I | keys)
    assert (claimed.ndim, claimed.axes, claimed.order) == (ndim, axes, order)
    assert len(claimed.sides) == len(claimed.roots) == len(axes)
    assert tuple(step.axis for step in claimed.passes([])) == order


def test_defaults():
    assert convention("complex").declaration() == {"algebra": "complex", "sides": ["left"], "roots": ["i"]}
    assert convention("bicomplex", roots="k").sides == convention("vector(2)", roots="mu").sides == ("left",)


def test_free_roots_come_once_each_in_order_of_mention():
    claimed = convention("quaternion", "left", ["nu", "k", "mu", "-nu"])
    _, i, j, k = np.eye(4)
    assert claimed.free == ("nu", "mu")
    assert np.array_equal(claimed.root_values([i, j]), [i, k, j, -i])


@pytest.mark.parametrize(
    "keys",
    [
        {"sides": ["right", "left"], "roots": ["-nu", "i+j"], "ndim": 4, "axes": [2, 0], "order": [2, 0]},
        {"roots": [0, 0.1, 0.2, 0.3], "sign": 1, "norm": -0.25, "shift": True},
        {"algebra": "complex-matrix(2)", "roots": [[1j, 2], [0, -1j]], "norm": "ortho", "ndim": 2},
    ],
)
def test_a_declaration_declares_the_same_convention(keys):
    first = convention(**LEFT_I | keys)
    second = convention(**first.declaration())
    for key in ("algebra", "ndim", "axes", "sides", "order", "sign", "norm", "shift", "free"):
        assert getattr(first, key) == getattr(second, key)
    free = [np.eye(4)[3]] * len(first.free)
    assert np.array_equal(first.root_values(free), second.root_values(free))


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("algebra", None, "required"),
        ("sides", None, "does not commute"),
        ("sides", "lfet", "Did you mean 'left'"),
        ("sides", [], "0 given"),
        ("roots", None, "required"),
        ("roots", [], "0 given"),
        ("roots", ["i", "j", "k"], "3 given for 2 axes"),
        ("ndim", 0, "too small"),
        ("ndim", 9, "limit of 8"),
        ("ndim", 1.5, "whole number"),
        ("ndim", True, "whole number"),
        ("axes", [], "from 0 to 1"),
        ("axes", [2], "from 0 to 1"),
        ("axes", [1, -1], "twice"),
        ("order", [1], "each of the axes"),
        ("sign", 0, "-1 or 1"),
        ("norm", "orto", "Did you mean 'ortho'"),
        *(("norm", bad, "a scale of size") for bad in (0, None, True, 1j, np.nan, np.inf, 1e-320, 2**1100)),
        ("shift", "maybe", "neither true nor false"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_refusal_starts_with_its_key(key, value, message):
    with pytest.raises(UsageError, match=f"^{key}: .*{message}"):
        convention(**LEFT_I | {"ndim": 2, key: value})


def test_values_are_read_forgivingly():
    assert values.items("a, f(b, c), [d, e],") == ["a", "f(b, c)", "[d, e]"]
    assert values.word("sizes", " Power_of two", ["any", "power-of-two"]) == "power-of-two"
    assert [values.integer("n", n) for n in ("+3", 3.0, np.int8(3))] == [3, 3, 3]
    assert [values.flag("f", f) for f in ("Yes", 1, np.True_, "off", 0)] == [True] * 3 + [False] * 2
    assert values.positive("t", "1e-3") == 0.001
    for bad in (0, -1, "nan", "inf", "soon", True, None):
        with pytest.raises(UsageError, match="not a positive number"):
            values.positive("t", bad)


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ({}, "F[u] = Σ exp(-i 2π m·u/M) f[m]"),
        ({"roots": "-j", "sides": "right", "norm": "forward"}, "F[u] = 1/M Σ f[m] exp(j 2π m·u/M)"),
        (
            {"sides": ["left", "right"], "roots": ["mu", "nu"], "norm": "ortho"},
            f"F[u,v] = 1/√(MN) Σ exp(-μ 2π m·u/M) f[m,n] exp(-{NU} 2π n·v/N)",
        ),
        ({"roots": "i,j", "order": [1, 0]}, "F[u,v] = Σ exp(-i 2π m·u/M) exp(-j 2π n·v/N) f[m,n]"),
        (
            {"axes": 1, "sign": 1, "norm": 0.5, "shift": True},
            "F[m,v] = 0.5 Σ exp(i 2π n·v/N) f[m,n], centred",
        ),
        ({"roots": "i+j+k"}, "F[u] = Σ exp(-J 2π m·u/M) f[m], J = (i+j+k)/√3"),
        (
            {"algebra": "octonion", "sides": "right", "roots": "e1,e2"},
            "F[u,v] = Σ (f[m,n] exp(-e1 2π m·u/M)) exp(-e2 2π n·v/N)",
        ),
        ({"ndim": 4, "axes": 3}, "F[m0,m1,m2,u3] = Σ exp(-i 2π m3·u3/M3) f[m0,m1,m2,m3]"),
        ({"roots": "1e200*i"}, "F[u] = Σ exp(-J 2π m·u/M) f[m], J = i"),
    ],
)
def test_formulas(keys, text):
    assert formula(convention(**LEFT_I | keys)) == text


def test_long_roots_that_look_alike_get_a_letter_each():
    roots = [[0, 0.123456789012345, 0.234567890123456, 0.9 + offset] for offset in (0, 1e-9)]
    text = formula(convention("quaternion", "left", roots))
    assert "exp(-J" in text
    assert "exp(-K" in text
