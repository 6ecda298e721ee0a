"""The identities that a Fourier transform obeys, each under its precondition.

K is a pass's matrix: the sign of the exponent times multiplication by its root.
"""

from functools import partial
from math import sqrt

import numpy as np

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.inputs.cases import InputFactory
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.judging.budget import magnitude
from hyperdft.conformance.laws import preconditions as when
from hyperdft.conformance.laws.equations import Equation, Instance, law
from hyperdft.conformance.laws.law import BOTH
from hyperdft.reference.algebra import Side
from hyperdft.reference.arrays import Array
from hyperdft.reference.convention import convention
from hyperdft.reference.passes import Pass
from hyperdft.reference.transform import evaluate


def _many_shapes(inputs: InputFactory) -> list[Shape]:
    lengths = (*range(2, 6 * inputs.profile.depth), 64, 97, 1024, 1009)
    return [*inputs.shapes.degenerate(), *inputs.shapes.cheap_shapes(), *inputs.shapes.on_each_axis(*lengths)]


_basic_law = partial(law, shapes=_many_shapes, takes_pure=True, searched=True)


def _complex_dft(z: Array, axes: tuple[int, ...], sign: int) -> Array:
    """The oracle's unscaled complex transform. NumPy's would be a candidate judging a candidate."""
    claimed = convention("complex", ndim=2, axes=0, sign=sign)
    for axis in axes:
        moved = np.moveaxis(z, axis, 0)
        spectrum = evaluate(claimed, claimed.passes(()), moved.reshape(len(moved), -1))[0]
        z = np.moveaxis(spectrum.reshape(moved.shape), 0, axis)
    return z


def _phasor(t: Instance, step: Pass, turns: int, x: Array) -> Array:
    """exp(K 2 pi turns n / M) x[n], with n along the pass's axis."""
    length = t.lengths[step.axis]
    angle = 2 * np.pi * (turns * np.arange(length) % length) / length
    angle = angle.reshape(-1, *[1] * (x.ndim - step.axis - 1))
    return np.asarray(np.cos(angle) * x + np.sin(angle) * t.algebra.act(step.matrix, x))


@_basic_law("The inverse undoes the forward", directions=(BOTH,))
def inversion(t: Instance, _: int) -> Equation:
    f = t.signal()
    factor = {"none": t.samples, "both": 1 / t.samples}.get(str(t.convention.norm), 1)
    return Equation(t.inverse(t.forward(f)), factor * f, gains=(t.gain(INVERSE), 1))


@_basic_law("F(a f + b g) = a F(f) + b F(g) for real a and b", directions=(FORWARD, INVERSE))
def linearity(t: Instance, _: int) -> Equation:
    f, g, (a, b) = t.signal(0), t.signal(1), t.weights
    return Equation(t(a * f + b * g), a * t(f) + b * t(g), gains=(1, abs(a), abs(b)))


@law("On span{1, mu} it is the complex FFT", when.ONE_ROOT, searched=True)
def complex_fft(t: Instance, _: int) -> Equation:
    one = when.unit_sample(t.algebra)
    root = t.passes[0].matrix @ one

    def embed(z: Array) -> Array:
        samples: Array = np.multiply.outer(z.real, one) + np.multiply.outer(z.imag, root)
        return samples.reshape(*t.lengths, *t.algebra.sample_shape)

    a, b = (t.signal(n).real.reshape(*t.lengths, -1)[..., 0] for n in (0, 1))
    z = a + 1j * b
    return Equation(t.forward(embed(z)), t.scale * embed(_complex_dft(z, t.convention.axes, 1)))


@law("It equals its factorisation into complex FFTs, pass by pass", takes_pure=True)
def factorisation(t: Instance, _: int) -> Equation:
    f = want = t.signal()
    for step in t.passes:
        # exp(K t) = exp(i t) (I - iK) / 2 + exp(-i t) (I + iK) / 2
        plus, minus = (_complex_dft(want, (step.axis,), sign) for sign in (1, -1))
        want = (plus + minus - 1j * t.algebra.act(step.matrix, plus - minus)) / 2
    return Equation(t.forward(f), t.scale * (want if t.algebra.is_complex else want.real))


@law("F[-u] with the roots mu is F[u] with -mu", when.ROOTS_ARE_FREE, takes_pure=True)
def negated_roots(t: Instance, _: int) -> Equation:
    f = t.signal()
    return Equation(t.reverse(t.forward(f)), t.forward(f, negated=True))


@law("F(f a) = F(f) a for any element a, or its mirror image", when.FACTOR_COMMUTES)
def element_factor(t: Instance, side: int) -> Equation:
    f, a = t.signal(), t.algebra.matrix(when.generic_element(t.algebra, 1), list(Side)[side])
    gains = 1, float(np.linalg.norm(a, 2))
    return Equation(t.forward(t.algebra.act(a, f)), t.algebra.act(a, t.forward(f)), gains)


@law("It keeps the energy, weighted if a pass is not unitary", when.UNITARY_OR_COMMUTING, takes_pure=True)
def parseval(t: Instance, _: int) -> Equation:
    weight = np.eye(t.algebra.dimension)
    for step in t.passes:
        weight = (weight + step.matrix.conj().T @ weight @ step.matrix) / 2
    half = np.linalg.cholesky(weight).conj().T
    f = t.signal()
    got, want = (np.array(magnitude(t.algebra.act(half, x))) for x in (t.forward(f), f))
    return Equation(got, t.scale * sqrt(t.samples) * want, gains=(float(np.linalg.norm(half, 2)),))


@law("Shifting the signal multiplies the spectrum by a phasor", when.COMMUTES_WITH_LATER, takes_pure=True)
def shift(t: Instance, index: int) -> Equation:
    f, step = t.signal(), t.passes[index]
    return Equation(t.forward(np.roll(f, 1, step.axis)), _phasor(t, step, 1, t.forward(f)), (1, step.norm))


@law("Multiplying the signal by a phasor shifts the spectrum", when.COMMUTES_WITH_EARLIER)
def modulation(t: Instance, index: int) -> Equation:
    f, step = t.signal(), t.passes[index]
    return Equation(t.forward(_phasor(t, step, -1, f)), np.roll(t.forward(f), 1, step.axis))


@law("F(F(f))[m] = S^2 M f[-m]", when.PASSES_COMMUTE)
def double_transform(t: Instance, _: int) -> Equation:
    f = t.signal()
    return Equation(t.forward(t.forward(f)), t.scale**2 * t.samples * t.reverse(f), (t.gain(FORWARD), 1))


def _convolve(t: Instance, taps: list[Array], side: Side) -> Equation:
    """F(h * f) = F(h) F(f) / S for a filter h of a few taps, which multiplies on `side`."""
    algebra, axes, f = t.algebra, t.convention.axes, t.signal()
    h, convolved = np.zeros_like(f), np.zeros_like(f)
    for delay, tap in enumerate(taps):
        h[tuple(delay % n if axis in axes else slice(None) for axis, n in enumerate(t.lengths))] += tap
        convolved += algebra.act(algebra.matrix(tap, side), np.roll(f, delay, axes))
    got, response, spectrum = t.forward(convolved), t.forward(h), t.forward(f)
    pair = (response, spectrum) if side is Side.LEFT else (spectrum, response)
    want = algebra.multiply_samples(*pair) / t.scale
    # Multiplying by a sample enlarges nothing by more than the sum of its coefficients' sizes.
    peaks = (abs(x).reshape(-1, algebra.dimension).sum(axis=1).max() for x in (spectrum, response))
    return Equation(got, want, (1, *(algebra.gain * peak / t.scale for peak in peaks)))


@law("F(h * f) = F(h) F(f) / S for any h", when.CENTRAL)
def convolution(t: Instance, _: int) -> Equation:
    return _convolve(t, [when.generic_element(t.algebra, n) for n in range(3)], Side.LEFT)


@law("F(h * f) = F(h) F(f) / S for h in span{1, mu}", when.ONE_ROOT_ONE_SIDE)
def convolution_in_span(t: Instance, _: int) -> Equation:
    one = t.algebra.one
    root = t.algebra.act(t.passes[0].matrix, one)
    taps = [a * one + b * root for a, b in ((0.5, -1.0), (1.25, 0.75), (-0.25, 0.5))]
    return _convolve(t, taps, t.convention.sides[0])
