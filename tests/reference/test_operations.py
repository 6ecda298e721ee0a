"""The oracles of the other operations, against their defining sums in exact arithmetic and against SciPy."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import scipy.fftpack
import scipy.signal

from hyperdft import Convolution, Correlation, Filter, RealTransform, Transform, UsageError
from hyperdft.reference import catalogue
from hyperdft.reference.bilinear import Sums, conjugate
from hyperdft.reference.claim import read_claim
from hyperdft.reference.formats import FORMATS


def noise(*shape, seed=0, dtype=float):
    reals = np.random.default_rng(seed).uniform(-1, 1, (*shape, np.dtype(dtype).itemsize // 8))
    return reals.view(dtype)[..., 0]


def assert_close(got, want):
    assert got.shape == want.shape
    assert np.linalg.norm(got - want) <= 1e-14 * np.linalg.norm(want)


@pytest.mark.parametrize("length", [1, 2, 7, 8])
def test_each_packing_is_the_one_that_its_library_uses(length):
    x = noise(length)
    half = np.fft.rfft(x)
    stored = {
        "full": np.fft.fft(x),
        "half": half,
        "fftpack": scipy.fftpack.rfft(x),
        "halfcomplex": np.r_[half.real, half.imag[1 : (length + 1) // 2][::-1]],
    }
    if length % 2 == 0:
        stored["packed"] = np.r_[half[0].real, half[-1].real, half[1:-1].view(float)]
    for spectrum, want in stored.items():
        assert_close(RealTransform(spectrum).forward(x), want)
        assert_close(RealTransform(spectrum).inverse(want, length), x)


def test_the_last_of_the_declared_axes_is_halved():
    x, oracle = noise(5, 3, 4), RealTransform("half", ndim=3, axes=[2, 0], norm="ortho")
    assert_close(oracle.forward(x), np.fft.rfftn(x, axes=[2, 0], norm="ortho"))
    assert_close(oracle.inverse(oracle.forward(x), 5), x)


@pytest.mark.parametrize("mode", ["full", "same", "valid"])
def test_complex_sums_are_scipys(mode):
    for taps in product((1, 2, 5), (3, 4)):
        x, h = noise(5, 6, dtype=complex), noise(*taps, seed=1, dtype=complex)
        for oracle, direct in ((Convolution, scipy.signal.convolve), (Correlation, scipy.signal.correlate)):
            assert_close(oracle("complex", ndim=2, mode=mode)(x, h), direct(x, h, mode, "direct"))


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("name", ["quaternion", "biquaternion", "octonion", "cl(2,1)", "complex-matrix(2)"])
def test_circular_sums_are_their_definitions_in_any_algebra(name, side):
    algebra = catalogue.algebra(name)
    x, h = (noise(5, *algebra.sample_shape, seed=seed, dtype=algebra.dtype()) for seed in (0, 1))
    for oracle, taps, step in ((Convolution, h, -1), (Correlation, conjugate(algebra, h), 1)):
        pairs = [[(taps[m], x[(n + step * m) % 5]) for m in range(5)] for n in range(5)]
        want = [sum(algebra.multiply(*pair[:: 1 if side == "left" else -1]) for pair in row) for row in pairs]
        assert_close(oracle(name, kernel_side=side, mode="circular")(x, h), np.array(want))


@pytest.mark.parametrize(
    ("name", "signs"),
    [("quaternion", "+---"), ("bicomplex", "+-+-"), ("octonion", "+-------"), ("cl(3,0)", "+------+")],
)
def test_the_conjugate_has_the_usual_signs(name, signs):
    assert conjugate(catalogue.algebra(name), np.ones(len(signs))).tolist() == [int(f"{s}1") for s in signs]


@pytest.mark.parametrize("exponent", [0, -900])
def test_a_convolution_has_thirty_digits(exponent):
    x, h = np.ldexp(noise(97), exponent), noise(40, seed=1)
    claim = read_claim({"algebra": "complex", "signal": "real", "operation": "convolution"})
    hi, lo, _ = Sums(claim, x.shape, h.shape).evaluate("y", x=x, h=h)
    exact = np.convolve(*(np.array(list(map(Fraction, each))) for each in (x, h)))
    errors = [Fraction(a) + Fraction(b) - c for a, b, c in zip(hi, lo, exact, strict=True)]
    assert max(map(abs, errors)) < max(map(abs, exact)) / 10**30


def test_a_filter_is_its_three_steps():
    keys = {"sides": ["left", "right"], "roots": ["mu", "j"], "shift": True, "norm": "none"}
    x, h, mu = noise(5, 4, 4), noise(5, 4, 4, seed=1), np.array([0, 0.6, 0, 0.8])
    transform, algebra = Transform("quaternion", **keys), catalogue.algebra("quaternion")
    want = transform.inverse(algebra.multiply_samples(transform.forward(x, mu), h), mu)
    assert_close(Filter("quaternion", kernel_side="right", **keys)(x, h, mu), want)
    x, h = noise(7), np.fft.rfft(noise(7, seed=1))
    assert_close(Filter("complex", signal="real", spectrum="half")(x, h), np.fft.irfft(h * np.fft.rfft(x), 7))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: RealTransform("half").forward([1j]), "must be real"),
        (lambda: RealTransform("packed").forward([1, 2, 3]), "must be even"),
        (lambda: RealTransform("half").inverse([1, 2, 3], n=9), "for n = 9"),
        (lambda: Correlation("complex", mode="circular")([1, 2], [1]), "the shape of x"),
        (lambda: Filter("complex")([1, 2], [1]), "the spectrum of x has"),
        (lambda: Filter("complex", nrom="ortho"), "nrom: unknown key"),
    ],
)
def test_bad_arguments_are_refused(call, words):
    with pytest.raises(UsageError, match=words):
        call()


@pytest.mark.parametrize("name", ["float16", "q15", "q31"])
@pytest.mark.parametrize("size", [1e-3, 1, 1e6])
def test_held_values_cross_to_the_candidate_and_back_unchanged(name, size):
    number = FORMATS[name]
    held = number.held(size * noise(300, dtype=complex), 1)
    sent = number.encode(held)
    assert held.any()
    assert (sent.dtype, sent.shape) == (number.dtype, (300, 2))
    assert np.array_equal(number.decode(sent, is_complex=True), held)
    assert np.array_equal(number.held(held, 1), held)
    assert abs(held).sum() < 65504 if name == "float16" else abs(held).max() < 1
