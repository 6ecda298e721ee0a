"""The oracle for convolution, correlation and filters, and for their adjoints.

Each is a transform of each argument, a product in every bin, and a transform back.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cache, lru_cache
from math import frexp, sqrt
from typing import Literal, NamedTuple

import numpy as np

from hyperdft.reference.algebra import Algebra, Side, Table
from hyperdft.reference.arrays import Array
from hyperdft.reference.claim import Claim, Mode, OperationName
from hyperdft.reference.convention import Convention, convention
from hyperdft.reference.passes import Pass
from hyperdft.reference.transform import evaluate

Extended = tuple[Array, Array]
# Which of the three is sought, given the other two. For x or h, it is the adjoint applied to y.
Sought = Literal["x", "h", "y"]


class Answer(NamedTuple):
    """The values are `hi + lo`. An FFT's rounding errors in each row of a batch are in proportion to its
    entry of `sizes`, which has length 1 on the transformed axes.
    """

    hi: Array
    lo: Array
    sizes: Array


class LongKernel(Enum):
    """What `same` and `valid` return where h is longer than x. Libraries differ."""

    # `same` has the length of x, and `valid` exchanges the roles of x and h.
    SCIPY = "SciPy"
    # `same` exchanges them too.
    NUMPY_CONVOLVE = "numpy.convolve"
    # It also reverses the result, which moves the centre of an even x.
    NUMPY_CORRELATE = "numpy.correlate"
    # `valid` is empty.
    MATLAB = "MATLAB"


@cache
def _multiply() -> Callable[[Table, Extended, Extended], Extended]:
    """Numba takes a while to import, so wait until there is something to compute."""
    from hyperdft.reference.oracle.products import multiply

    return multiply


def conjugate(algebra: Algebra, signal: Array) -> Array:
    """Of matrices, the conjugate transpose. Where there is no natural conjugate, the signal itself."""
    if len(algebra.sample_shape) != 1:
        return (signal.swapaxes(-1, -2) if algebra.sample_shape else signal).conj()
    return np.asarray(signal * np.array(algebra.conjugation or 1, np.int8))


def _product(claim: Claim, sought: Sought, first: Extended, second: Extended) -> Extended:
    """Of the spectra of (x, h), of (h, y) for x, or of (x, y) for h."""
    algebra, shape = claim.convention.algebra, first[0].shape
    h, x, y, sign = algebra.left if claim.kernel_side is Side.LEFT else algebra.right
    table = {"y": Table(x, h, y, sign), "x": Table(h, y, x, sign), "h": Table(x, y, h, sign)}[sought]
    a, b, c, d = (part.reshape(-1, algebra.dimension) for part in (*first, *second))
    hi, lo = _multiply()(table, (a, b) if sought == "y" else (a.conj(), b.conj()), (c, d))
    return hi.reshape(shape), lo.reshape(shape)


def _normalised(array: Array) -> tuple[Array, int]:
    """With a peak near 1, so that no product overflows or underflows, and the power of two taken out."""
    exponent = frexp(float(abs(array).max(initial=0.0)))[1]
    return _times_power(array, -exponent), exponent


def _times_power(array: Array, exponent: int) -> Array:
    wide = np.ascontiguousarray(array, np.result_type(array, np.float64))
    return np.asarray(np.ldexp(wide.view(np.float64), exponent)).view(wide.dtype)


def _sizes(claimed: Convention, spectrum: Array) -> tuple[Array, Array]:
    """The 2-norm of each row of the batch, and its largest bin."""
    squares = (abs(spectrum.reshape(*spectrum.shape[: claimed.ndim], -1)) ** 2).sum(axis=-1)
    return np.sqrt(squares.sum(claimed.axes, keepdims=True)), np.sqrt(
        squares.max(claimed.axes, keepdims=True)
    )


def _transformed(transform: Callable[[Array], Extended], parts: Extended) -> Extended:
    """A linear map of `hi + lo`, with the result's `hi` the nearest float."""
    (hi, lo), small = transform(parts[0]), transform(parts[1])[0]
    lo = lo + small
    total = hi + lo
    rest = total - hi
    return total, (hi - (total - rest)) + (lo - rest)


def _answer(parts: Sequence[Array], sizes: Array, exponent: int, *, is_real: bool) -> Answer:
    hi, lo = (_times_power(part.real if is_real else part, exponent) for part in parts)
    return Answer(hi, lo, np.ldexp(sizes, exponent))


@lru_cache(maxsize=64)
def _by_component(ndim: int, axes: tuple[int, ...]) -> tuple[Convention, tuple[Pass, ...]]:
    """The complex transform, with the components as one more axis of the batch."""
    one = convention("complex", axes=axes, ndim=ndim)
    return Convention(one.algebra, ndim + 1, axes, one.sides, one.roots, one.order), one.passes(())


def fast_length(least: int) -> int:
    """A power of two, or three quarters of one."""
    power = 1 << (least - 1).bit_length()
    return power * 3 // 4 if power >= 4 and power * 3 // 4 >= least else power


@dataclass(frozen=True, eq=False)
class Sums:
    """A convolution or a correlation of a signal of these `lengths` with a kernel of these `taps`."""

    claim: Claim
    lengths: tuple[int, ...]
    taps: tuple[int, ...]
    long_kernel: LongKernel = LongKernel.SCIPY

    @property
    def full_lengths(self) -> tuple[int, ...]:
        """Those of the result before any of it is cut off."""
        axes = self.claim.convention.axes if self.claim.has_taps else ()
        return tuple(n + self.taps[a] - 1 if a in axes else n for a, n in enumerate(self.lengths))

    @property
    def window(self) -> tuple[slice, ...]:
        """The part of the full result that is returned."""
        return tuple(map(self._window, self.lengths, self.full_lengths))

    def _window(self, length: int, full: int) -> slice:
        taps = full - length + 1
        way = self.long_kernel if taps > length else LongKernel.SCIPY
        if self.claim.mode is Mode.VALID:
            return (
                slice(0, 0) if way is LongKernel.MATLAB else slice(min(length, taps) - 1, max(length, taps))
            )
        if self.claim.mode is not Mode.SAME:
            return slice(0, full)
        kept = length if way is LongKernel.SCIPY else taps
        start = (full - kept + (way is LongKernel.NUMPY_CORRELATE)) // 2
        return slice(start, start + kept)

    @property
    def result_lengths(self) -> tuple[int, ...]:
        return tuple(part.stop - part.start for part in self.window)

    def reflected(self, h: Array) -> Array:
        """h[-m], about its middle; or about the origin if it is circular."""
        axes = self.claim.convention.axes
        return np.roll(np.flip(h, axes), int(not self.claim.has_taps), axes)

    def _as_convolved(self, h: Array) -> Array:
        """This is its own inverse and its own adjoint."""
        if self.claim.operation is not OperationName.CORRELATION:
            return h
        reflected = self.reflected(h)
        return conjugate(self.claim.convention.algebra, reflected) if self.claim.conjugates else reflected

    def evaluate(self, sought: Sought, **given: Array) -> Answer:
        claim, algebra = self.claim, self.claim.convention.algebra
        places = {"x": tuple(map(slice, self.lengths)), "h": tuple(map(slice, self.taps)), "y": self.window}
        padded = self.lengths
        if claim.has_taps:
            padded = tuple(
                fast_length(n) if a in claim.convention.axes else n for a, n in enumerate(self.full_lengths)
            )
        grid, passes = _by_component(len(padded), claim.convention.axes)
        spectra, exponent = [], 0
        for name in (name for name in places if name != sought):
            array, power = _normalised(self._as_convolved(given[name]) if name == "h" else given[name])
            whole = np.zeros((*padded, algebra.dimension), complex)
            whole[places[name]] = array.reshape(*array.shape[: len(padded)], -1)
            spectra.append(evaluate(grid, passes, whole))
            exponent += power
        product = _product(claim, sought, *spectra)
        whole_parts = _transformed(lambda part: evaluate(grid, passes, part, inverse=True), product)
        cut = [part[places[sought]] for part in whole_parts]
        parts = [part.reshape(*part.shape[:-1], *algebra.sample_shape) for part in cut]
        (norm_a, peak_a), (norm_b, peak_b) = (_sizes(claim.convention, spectrum[0]) for spectrum in spectra)
        size = algebra.gain * (norm_a * peak_b + peak_a * norm_b) / sqrt(grid.samples(padded))
        parts = [self._as_convolved(part) for part in parts] if sought == "h" else parts
        return _answer(parts, size, exponent, is_real=claim.is_real or not algebra.is_complex)


def filtered(claim: Claim, passes: Sequence[Pass], sought: Sought, **given: Array) -> Answer:
    """y = inverse(h forward(x)), where h is a whole spectrum. The size leaves out the passes' norms."""
    claimed, algebra = claim.convention, claim.convention.algebra
    spectra, exponent = [], 0
    for name in (name for name in "xhy" if name != sought):
        array, power = _normalised(given[name])
        is_y = name == "y"
        exact = array, np.zeros_like(array)
        spectra.append(exact if name == "h" else evaluate(claimed, passes, array, inverse=is_y, adjoint=is_y))
        exponent += power
    hi, lo = _product(claim, sought, *spectra)
    parts = (hi, lo) if algebra.is_complex else (hi.real, lo.real)
    (norm_a, peak_a), (norm_b, peak_b) = (_sizes(claimed, spectrum[0]) for spectrum in spectra)
    # h is exact, so only the other factors bring errors of their own.
    size = {"y": norm_a * peak_b, "x": peak_a * norm_b, "h": norm_a * peak_b + peak_a * norm_b}[sought]
    if sought != "h":
        is_y, samples = sought == "y", claimed.samples(hi.shape)
        parts = _transformed(
            lambda part: evaluate(claimed, passes, part, inverse=is_y, adjoint=not is_y), parts
        )
        size *= abs(claimed.scale(samples, inverse=is_y)[0]) * sqrt(samples)
    return _answer(parts, algebra.gain * size, exponent, is_real=claim.is_real and sought != "h")
