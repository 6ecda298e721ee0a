"""All three layers against the defining sum in 50 digits, with mpmath's matrix exponential.

The expected values follow from the declaration's keys; they use neither `Convention` nor `Pass`.
"""

from fractions import Fraction
from functools import cache
from math import prod

import mpmath
import numpy as np
import pytest

from hyperdft.reference import catalogue
from hyperdft.reference.algebra import Side
from hyperdft.reference.exact import PI, cos_sin, pair, square_root
from hyperdft.reference.notation import parse_element
from hyperdft.reference.oracle.direct import direct_passes
from hyperdft.reference.oracle.fast import apply_passes
from hyperdft.reference.oracle.literal import literal_passes
from hyperdft.reference.transform import Transform
from tests.reference.measures import BOUND, ONE, dense_pass, noise

mp = mpmath.MPContext()
mp.dps = 50
exact = np.frompyfunc(mp.convert, 1, 1)


def on_reals(layer, ndim):
    """The first two layers take each sample as one row of real numbers."""

    def apply(signal, passes, scale):
        parts = layer(signal.reshape(*signal.shape[:ndim], -1).view(float), passes, scale)
        return [np.ascontiguousarray(part).view(signal.dtype).reshape(signal.shape) for part in parts]

    return apply


def error(parts, want):
    return abs(exact(parts[0]) + exact(parts[1]) - want).max() / abs(want).max()


@cache
def exponentials(name, side, root, length):
    """exp(J 2 pi n / length) for each n, with the root rescaled in 50 digits."""
    algebra = catalogue.algebra(name)
    J = mp.matrix(algebra.matrix(parse_element(algebra, root), Side(side)).tolist())
    step = np.array(mp.expm(J / mp.sqrt(-(J * J)[0, 0]) * 2 * mp.pi / length).tolist())
    powers = [exact(np.eye(len(step)))]
    for _ in range(length - 1):
        powers.append(step @ powers[-1])
    return powers


def defining_sum(x, inverse, algebra, sides, roots, axes=None, order=None, sign=-1, norm="backward", **rest):
    axes = axes or list(range(len(roots)))
    ndim, shift = rest.get("ndim", len(roots)), rest.get("shift", False)
    f = exact(x).reshape(*x.shape[:ndim], -1)
    if shift and inverse:
        f = np.fft.ifftshift(f, axes)
    for axis in (order or sorted(axes))[:: -1 if inverse else 1]:
        M, n, turn = x.shape[axis], axes.index(axis), -sign if inverse else sign
        powers, f = exponentials(algebra, sides[n], roots[n], M), np.moveaxis(f, axis, 0)
        f = np.stack([sum(f[m] @ powers[turn * m * u % M].T for m in range(M)) for u in range(M)], axis)
    if shift and not inverse:
        f = np.fft.fftshift(f, axes)
    M = mp.mpf(prod(x.shape[axis] for axis in axes))
    S = mp.mpf({"backward": 1, "none": 1, "ortho": 1 / mp.sqrt(M), "forward": 1 / M}.get(norm, norm))
    return f.reshape(x.shape) * (1 / (S * M) if inverse and norm != "none" else S)


def signal_of(name, lengths):
    algebra = catalogue.algebra(name)
    return (
        noise(*lengths, algebra.real_dimension).view(algebra.dtype()).reshape(lengths + algebra.sample_shape)
    )


ROOT_PAIRS = {
    "complex": ["i", "-i"],
    "quaternion": ["i+j+k", "2*i-k"],
    "biquaternion": ["i+j+k+I*(j-k)", "I"],
    "bicomplex": ["i", "k"],
    "octonion": ["e1+e2+3*e7", "e4-e5"],
    "cl(0,1)": ["e1", "-e1"],
    "cl(1,1)": ["e1+2*e2+e12", "e2"],
    "cl(2,0)": ["e1+e2+3*e12", "e12"],
    "cl(3,0)": ["e123", "e1+2*e12"],
    "cl(2,0,1)": ["e12+2*e13", "3*e23-e12"],
    "dual-quaternion": ["i+j+2*ek", "k+ei"],
    "vector(2)": ["[[2,-7],[1,-2]]", "[[0,1],[-1,0]]"],
    "complex-vector(3)": ["[[I,0,0],[0,1,-2],[0,1,-1]]", "[[I,1,0],[0,-I,0],[0,0,I]]"],
    "matrix(2)": ["[[2,-7],[1,-2]]", "[[1,1],[-3,-1]]"],
    "complex-matrix(2)": ["[[I,3],[0,-I]]", "[[1,1],[-3,-1]]"],
}
TWO_SIDED = {"algebra": "quaternion", "sides": ["left", "right"], "roots": ["i+j+k", "2*i-k"]}
CASES = [
    *(
        ({"algebra": name, "sides": sides, "roots": roots}, (3, 4))
        for name, roots in ROOT_PAIRS.items()
        for sides in (["left", "right"], ["right", "right"])
    ),
    *((TWO_SIDED | {"norm": norm}, (5, 3)) for norm in ("ortho", "forward", "none", 0.1, -3, 1e-150, 1e150)),
    (TWO_SIDED | {"sides": ["left", "left"], "order": [1, 0]}, (3, 5)),
    (TWO_SIDED | {"sign": 1}, (3, 4)),
    (TWO_SIDED | {"shift": True}, (5, 4)),
    (TWO_SIDED | {"ndim": 3, "axes": [2, 0], "shift": True, "norm": "ortho"}, (3, 2, 5)),
    (
        {"algebra": "octonion", "sides": ["right"] * 3, "roots": ["e1", "e2", "e4"], "order": [1, 2, 0]},
        (3,) * 3,
    ),
    *(({"algebra": "complex", "sides": ["left"], "roots": ["i"]}, (n,)) for n in (1, 2, 61, 64, 67, 134)),
    ({"algebra": "quaternion", "sides": ["right"], "roots": ["i+j+k"]}, (67,)),
]


def test_every_family_has_a_case():
    """A table has no name to list it by. test_tables.py holds tables against these algebras."""
    families = {name.partition("(")[0] for name in catalogue.FAMILIES} - {"table"}
    assert {catalogue.algebra(name).family for name in ROOT_PAIRS} == families


@pytest.mark.parametrize("inverse", [False, True], ids=["forward", "inverse"])
@pytest.mark.parametrize(("keys", "lengths"), CASES, ids=str)
def test_every_layer_computes_the_defining_sum(keys, lengths, inverse, monkeypatch):
    x, transform = signal_of(keys["algebra"], lengths), Transform(**keys)
    call, want = transform.inverse if inverse else transform.forward, defining_sum(x, inverse, **keys)
    assert error(call(x, extended=True), want) <= BOUND

    monkeypatch.setattr("hyperdft.reference.transform._oracle", lambda: on_reals(direct_passes, len(lengths)))
    assert error(call(x, extended=True), want) <= BOUND

    monkeypatch.setattr(
        "hyperdft.reference.transform._oracle",
        lambda: on_reals(lambda *a: [literal_passes(*a)] * 2, len(lengths)),
    )
    assert error((call(x), 0), want) <= 1e-11


@pytest.mark.parametrize("layer", [direct_passes, apply_passes])
def test_a_root_rounded_to_float32_still_gives_c_plus_k_s_pass_by_pass(layer):
    x, passes = noise(5, 6, 4), [dense_pass(1, 4, np.float32), dense_pass(0, 4, np.float32)]
    want = exact(x)
    for step in passes:
        f, M = np.moveaxis(want, step.axis, 0), x.shape[step.axis]
        C, S = (
            [sum(f[m] * wave(mp.mpf(2 * m * u) / M) for m in range(M)) for u in range(M)]
            for wave in (mp.cospi, mp.sinpi)
        )
        want = np.stack(C, step.axis) + np.stack(S, step.axis) @ exact(step.matrix.T)
    assert error(layer(x, passes, ONE), want) <= BOUND


def test_constants_carry_two_floats_worth_of_digits():
    assert abs(mp.mpf(PI.numerator) / PI.denominator - mp.pi) < 1e-49
    assert error(pair(square_root(Fraction(1, 7))), np.array([1 / mp.sqrt(7)])) < 1e-32
    for n in range(-3, 24):
        want = np.array([mp.cospi(mp.mpf(2 * n) / 20), mp.sinpi(mp.mpf(2 * n) / 20)])
        assert error(np.array(cos_sin(Fraction(n, 20))).T, want) < 1e-32
