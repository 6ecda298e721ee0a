"""Each declaration in docs/mathematics.md computes the formula printed above it.

The arithmetic here is written from the algebras' definitions, and uses none of hyperdft's tables.
"""

import re
import tomllib
from functools import reduce
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest

import hyperdft

PAGE = (Path(__file__).parents[2] / "docs" / "mathematics.md").read_text(encoding="utf-8")
DECLARED = tomllib.loads("\n".join(re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)))["candidates"]


def hamilton(*factors):
    def times(p, q):
        return np.array(
            [p[0] * q[0] - p[1:] @ q[1:], *(p[0] * q[1:] + q[0] * p[1:] + np.cross(p[1:], q[1:]))]
        )

    return reduce(times, factors)


def octonion(x, y):
    (a, b), (c, d), star = x.reshape(2, 4), y.reshape(2, 4), np.array([1, -1, -1, -1])
    return np.concatenate([hamilton(a, c) - hamilton(d * star, b), hamilton(d, a) + hamilton(b, c * star)])


def bicomplex(x, y):
    """(a + b j)(c + d j) for complex a, b, c, d, with j^2 = 1."""
    (a, b), (c, d) = x.view(complex), y.view(complex)
    return np.array([a * c + b * d, a * d + b * c]).view(float)


def geometric(square, *factors):
    """The product in the Clifford algebra whose vectors all have that square."""
    n = len(factors[0]).bit_length() - 1
    blades = [blade for grade in range(n + 1) for blade in combinations(range(n), grade)]

    def times(x, y):
        result = np.zeros(len(blades))
        for s, t in product(np.flatnonzero(x), np.flatnonzero(y)):
            first, second = set(blades[s]), set(blades[t])
            sign = (-1) ** sum(v > w for v in first for w in second) * square ** len(first & second)
            result[blades.index(tuple(sorted(first ^ second)))] += sign * x[s] * y[t]
        return result

    return reduce(times, factors)


def exp(root, angle):
    return np.cos(angle) * np.eye(len(root))[0] + np.sin(angle) * root


_, i, j, k = np.eye(4)
E = np.eye(8)
MU, NU = np.array([0, 2, -3, 6]) / 7, np.array([0, 1, 4, 8]) / 9
J = np.array([[1.0, -2, 0, 0], [1, -1, 0, 0], [0, 0, 0, -1], [0, 0, 1, 0]])
J = (np.eye(4) + np.eye(4, k=2)) @ J @ (np.eye(4) - np.eye(4, k=2))

# For each name: the sample's size, the free roots, and one term of the sum.
TERMS = {
    "matrix-form": (4, [J], lambda f, a: np.cos(a) * f - np.sin(a) * J @ f),
    "sangwine-ell": (4, [MU], lambda f, a, b: hamilton(exp(MU, -(a + b)), f)),
    "ell": (4, [], lambda f, a, b: hamilton(exp(j, -a), f, exp(k, -b))),
    "two-sided": (4, [MU, NU], lambda f, a, b: hamilton(exp(MU, -a), f, exp(NU, -b))),
    "ernst": (4, [], lambda f, a, b: hamilton(f, exp(i, a), exp(j, b))),
    "both-left": (4, [], lambda f, a, b: hamilton(exp(i, -a), exp(j, -b), f)),
    "ebling-scheuermann-2d": (4, [], lambda f, a, b: geometric(1, f, exp(np.eye(4)[3], -(a + b)))),
    "ebling-scheuermann-3d": (8, [], lambda f, a, b, c: geometric(1, f, exp(E[7], -(a + b + c)))),
    "buelow-sommer": (
        8,
        [],
        lambda f, a, b, c: geometric(-1, f, exp(E[1], -a), exp(E[2], -b), exp(E[3], -c)),
    ),
    "pei": (4, [], lambda f, a, b: bicomplex(bicomplex(f, exp(i, -a)), exp(k, -b))),
    "octonion": (
        8,
        [],
        lambda f, a, b, c: reduce(octonion, [f, exp(E[1], -a), exp(E[2], -b), exp(E[4], -c)]),
    ),
}


def test_every_declaration_on_the_page_has_a_formula_here():
    assert list(DECLARED) == list(TERMS)


@pytest.mark.parametrize("name", TERMS)
def test_the_declaration_computes_its_formula(name):
    size, roots, term = TERMS[name]
    lengths = (3, 4, 3)[: term.__code__.co_argcount - 1]
    f = np.random.default_rng(0).standard_normal((*lengths, size))
    keys = {key: value for key, value in DECLARED[name].items() if key != "forward"}
    transform = hyperdft.Transform(**keys)
    spectrum = transform.forward(f, *roots)
    # With three axes, every seventh bin is enough: the sum in plain Python is slow.
    for u in list(np.ndindex(lengths))[:: 7 if len(lengths) == 3 else 1]:
        want = sum(term(f[m], *(2 * np.pi * np.multiply(m, u) / lengths)) for m in np.ndindex(lengths))
        assert abs(spectrum[u] - want).max() < 1e-12
    assert abs(transform.inverse(spectrum, *roots) - f).max() < 1e-13
