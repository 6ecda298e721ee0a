"""The one error metric, and the limits of the four grades. docs/accuracy.md gives the reasons."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import inf, isfinite, log2, prod, sqrt

import numpy as np

from hyperdft.conformance.records import Grade
from hyperdft.reference.arrays import Array
from hyperdft.reference.formats import FORMATS, FloatingPoint
from hyperdft.reference.passes import Pass
from hyperdft.reference.primes import largest_prime_factor

# An error past this leaves no digit right, however long the transform.
HOPELESS = 0.1

_PER_PASS = 16
_LARGEST_PRIME = 1009

# How far above the typical bin's error the worst bin's may lie, on noise.
_PEAK_RATIO = 8

# An error is one of scale if a factor accounts for this many times more of it than all else does. Among
# fewer numbers, rounding errors could line up so by chance.
_SCALE_RATIO = 6
_FEWEST_FOR_A_SCALE = 32


@dataclass(frozen=True)
class Limits:
    """The largest error of each grade, and the most of a loose error that may be rounding `noise`."""

    tight: float
    loose: float
    imprecise: float
    noise: float

    def grade(self, error: float) -> Grade:
        """NaN is within no limit, so it is wrong."""
        if error <= self.tight:
            return Grade.TIGHT
        if error <= self.loose:
            return Grade.LOOSE
        return Grade.IMPRECISE if error <= self.imprecise else Grade.WRONG

    def allowed(self, accuracy: str, tolerance: float | None) -> float:
        """The largest error that passes, under a declaration's `accuracy` and `tolerance`."""
        if tolerance is not None:
            return tolerance
        return self.tight if accuracy == Grade.TIGHT else self.loose


@lru_cache(maxsize=4096)
def limits(precision: str, lengths: tuple[int, ...], k: float = 1.0, noise: bool = True) -> Limits:
    """The limits for passes of these lengths whose distinct matrices' norms multiply to `k`."""
    number = FORMATS[precision]
    unit = number.epsilon * k * k
    depth, prime = log2(max(prod(lengths), 1)), max(map(largest_prime_factor, lengths), default=1)
    if not isinstance(number, FloatingPoint):
        return _fixed_point_limits(
            number.epsilon, len(lengths), depth, 4 * sqrt(prime) if noise else 1.5 * prime
        )
    growth = 4 * sqrt(depth) if noise else 3 * depth + min(prime, _LARGEST_PRIME) / 4
    tight = number.tight_factor * unit * (_PER_PASS * max(len(lengths), 1) + growth)
    uncapped = max(number.loose_factor * unit * sum(lengths), tight)
    loose = max(min(uncapped, number.loose_cap * k * k, number.imprecise), tight)
    imprecise = max(min(uncapped, HOPELESS), tight, number.imprecise)
    return Limits(tight, loose, imprecise, max(number.noise_cap * k * k, tight))


def _fixed_point_limits(bit: float, passes: int, depth: float, direct_sum: float) -> Limits:
    """As fractions of full scale. `direct_sum` is the bits that summing the largest prime factor may lose."""
    tight = bit * (4 * passes + 2 * depth)
    loose = min(2 * tight + bit * direct_sum, HOPELESS)
    return Limits(tight, loose, max(loose, 2.0**-8), loose)


def condition(passes: Sequence[Pass]) -> float:
    """k: the product of the 2-norms of the distinct pass matrices. J and -J count as one."""
    distinct: list[Pass] = []
    for step in passes:
        if not any(np.array_equal(step.matrix, sign * seen.matrix) for seen in distinct for sign in (1, -1)):
            distinct.append(step)
    return max(prod(step.norm for step in distinct), 1.0)


def magnitude(array: Array) -> float:
    """The 2-norm, free of overflow and underflow; infinite if any entry is not finite."""
    wide = np.complex128 if array.dtype.kind == "c" else np.float64
    flat = np.asarray(array, wide).ravel().view(np.float64)
    squares = _sum_of_squares(flat)
    if 1e-200 < squares < 1e200:
        return sqrt(squares)
    peak = float(abs(flat).max(initial=0.0))
    if not isfinite(peak):
        return inf
    with np.errstate(all="ignore"):
        return peak and peak * sqrt(_sum_of_squares(flat / peak))


def row_magnitudes(array: Array, batch: Sequence[int]) -> Array:
    """The 2-norm of each row of a batch along those axes. The other axes get length 1."""
    peak = float(abs(array).max(initial=0.0))
    within = tuple(axis for axis in range(array.ndim) if axis not in batch)
    with np.errstate(all="ignore"):
        squares = (abs(array).astype(float) / (peak or 1.0)) ** 2
        return np.asarray(peak * np.sqrt(squares.sum(axis=within, keepdims=True)))


def _sum_of_squares(flat: Array) -> float:
    # Neither warns of an overflow. On a long array vdot would wake the BLAS threads.
    return float(np.vdot(flat, flat) if len(flat) < 4096 else np.einsum("i,i", flat, flat))


@np.errstate(all="ignore")
def error(got: Array, want: Array, scale: float, bins: int = 0, residue: Array | float = 0.0) -> float:
    """|got - (want + residue)| / scale, where `scale` is S sqrt(M) |f| k. Infinite if `got` is not finite.

    On noise give the number of `bins`, to bound the worst of them too: one lost bin in a million hardly
    moves the norm. When `scale` is zero, only zero is right.
    """
    difference = got - want
    difference -= residue
    distance = magnitude(difference)
    if not distance:
        return 0.0
    if not scale or distance == inf:
        return inf
    # Up to _PEAK_RATIO**2 bins, the norm alone already bounds each of them.
    if bins > _PEAK_RATIO**2:
        parts = np.ascontiguousarray(difference).reshape(bins, -1)
        parts = parts.view(parts.real.dtype)
        # The largest real number is far quicker to find, and nearly always shows that no bin stands out.
        if max(parts.max(), -parts.min()) / distance * sqrt(parts.size) > _PEAK_RATIO:
            parts /= distance
            share = sqrt(float(np.einsum("ij,ij->i", parts, parts).max()))
            distance *= max(1.0, share * sqrt(bins) / _PEAK_RATIO)
    return distance / scale


def pure_scale_error(got: Array, want: Array) -> float:
    """|c - 1|, if `got` is a real factor c times `want` and little else is wrong with it. Otherwise 0."""
    size = magnitude(want)
    if want.size < _FEWEST_FOR_A_SCALE or not size:
        return 0.0
    unit, difference = want / size, (got - want) / size
    along = float((unit.conj() * difference).real.sum())
    return abs(along) if abs(along) > _SCALE_RATIO * magnitude(difference - along * unit) else 0.0


def peak_error(got: Array, want: Array) -> float:
    """The largest error of any real number. Infinite if `got` is not finite."""
    difference = got - want
    worst = float(np.maximum(abs(difference.real), abs(difference.imag)).max(initial=0.0))
    return worst if isfinite(worst) else inf
