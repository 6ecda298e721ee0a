"""The number formats that a candidate may work in. docs/accuracy.md gives the reasons for their limits."""

from dataclasses import dataclass
from math import ceil, frexp, log2, log10
from typing import Any, ClassVar

import numpy as np

from hyperdft.reference.arrays import Array


@dataclass(frozen=True, kw_only=True)
class NumberFormat:
    """A precision: its rounding, its range, and how much error it excuses.

    hyperdft holds its values in arrays of `carrier`, and the candidate gets arrays of `dtype`.
    """

    # Whether NumPy has complex numbers of it, and its range has room for any sum of samples.
    is_wide: ClassVar[bool] = True

    name: str
    carrier: str
    dtype: str
    # The unit of error: the gap between 1 and the next number.
    epsilon: float
    # Signals are scaled by these powers of two, mildest first. They leave room for intermediate values.
    exponents: tuple[int, ...]
    # How many bits the small part of a "nearly" signal lies below the rest: under the usual `allclose`
    # thresholds, yet above the loose limit.
    gap: int
    # The largest k, the product of the norms of the passes, for which the limits still say much.
    max_condition: float
    # Results may be smaller than this, and then round as coarsely as it does.
    underflow: float = 0.0

    def highest_exponent(self, samples: int) -> int:
        """The largest power of two by which noise of that many samples may be scaled.

        Bluestein's algorithm, or a convolution, makes two unscaled sums of up to four times as many terms.
        Eight more bits are for the sums within a product of two samples.
        """
        if not self.is_wide:
            return max(self.exponents)
        room = np.finfo(self.carrier).maxexp - 1 - 8 - ceil(2 * log2(4 * max(samples, 1)))
        return max(int(room), *self.exponents)

    def has_room_for(self, exponent: int, samples: int) -> bool:
        """Whether a signal may be scaled by that power of two. A narrow format rescales any signal."""
        return not self.is_wide or min(self.exponents) <= exponent <= self.highest_exponent(samples)

    def held(self, values: Array, width: int) -> Array:
        """The values as the format holds them, rescaled if they must be. A sample has `width` numbers."""
        return values.astype(self.carrier_of(values), copy=False)

    def as_factor(self, values: Array, *, summed: bool) -> Array:
        """Held values, scaled down if need be so that products with them stay in range, `summed` or not."""
        return values

    def carrier_of(self, values: Array) -> np.dtype[Any]:
        is_complex = np.iscomplexobj(values)
        return np.result_type(self.carrier, np.complex64) if is_complex else np.dtype(self.carrier)

    def numbers(self, values: Array) -> Array:
        """The values in the candidate's units and axes, not rounded."""
        return values

    def encode(self, values: Array) -> Array:
        """The array that the candidate gets, for values that the format holds."""
        return values

    def decode(self, numbers: Array, *, is_complex: bool) -> Array:
        """The reverse of `numbers`."""
        return numbers

    def in_own_units(self, error: float) -> str:
        """An error as this format's users state it, if they have a way of their own."""
        return ""


@dataclass(frozen=True, kw_only=True)
class FloatingPoint(NumberFormat):
    # The share of the tight limit's terms that it is granted.
    tight_factor: float = 1.0
    # The loose limit is this many epsilons for each sample of each axis, up to `loose_cap`.
    loose_factor: float
    loose_cap: float
    # Rounding noise above this is that of the next narrower format.
    noise_cap: float
    # Up to this error, a result is imprecise and not wrong.
    imprecise: float = 1e-3


@dataclass(frozen=True, kw_only=True)
class _Narrow(NumberFormat):
    """A complex number crosses as a last axis of 2, and a value of 1 as `one`."""

    is_wide: ClassVar[bool] = False

    one: float = 1.0

    def numbers(self, values: Array) -> Array:
        reals = np.stack([values.real, values.imag], -1) if np.iscomplexobj(values) else values
        return np.asarray(reals * self.one)

    def encode(self, values: Array) -> Array:
        return self.numbers(values).astype(self.dtype)

    def decode(self, numbers: Array, *, is_complex: bool) -> Array:
        values = numbers.astype(np.result_type(numbers, np.float64)) / self.one
        return np.asarray(values[..., 0] + 1j * values[..., 1] if is_complex else values)

    def _reals(self, values: Array) -> Array:
        return np.ascontiguousarray(values, np.result_type(values, np.float64)).view(np.float64)

    def _values(self, reals: Array, like: Array) -> Array:
        # Adding zero turns -0.0 into 0.0.
        return np.asarray(reals.astype(self.carrier) + 0).view(self.carrier_of(like))


@dataclass(frozen=True, kw_only=True)
class HalfPrecision(_Narrow, FloatingPoint):
    # A quarter of the largest number, so that no unscaled sum of samples overflows.
    most_in_all: float = 2.0**14
    # A fainter signal would consist of subnormal numbers.
    least_peak: float = 2.0**-8

    def held(self, values: Array, width: int) -> Array:
        reals = self._reals(values)
        reals = np.ldexp(reals, max(-frexp(abs(reals).max(initial=0.0) / self.least_peak)[1] + 1, 0))
        reals = np.ldexp(reals, -max(frexp(abs(reals).sum() / self.most_in_all)[1] - 1, 0))
        while abs(rounded := reals.astype(self.dtype)).sum(dtype=float) > self.most_in_all:
            reals = reals / 2
        return self._values(rounded, values)

    def as_factor(self, values: Array, *, summed: bool) -> Array:
        size = abs(values).sum() if summed else abs(values).max()
        return self._values(
            np.ldexp(self._reals(values), -max(frexp(size)[1] - 1, 0)).astype(self.dtype), values
        )


@dataclass(frozen=True, kw_only=True)
class FixedPoint(_Narrow):
    """Integers that stand for fractions of full scale. `epsilon` is the least significant bit."""

    # No sample's modulus is larger, which leaves room for rounding errors.
    peak: float = 31 / 32

    def held(self, values: Array, width: int) -> Array:
        reals = self._reals(values)
        rounded = np.round(reals * self.one)
        moduli = np.sqrt((rounded.reshape(values.size // width, -1) ** 2).sum(axis=1)) / self.one
        if (largest := moduli.max(initial=0.0)) > self.peak:
            rounded = np.trunc(rounded * (self.peak / largest))
        return self._values(rounded / self.one, values)

    def in_own_units(self, error: float) -> str:
        bits = error * self.one
        level = f" ({20 * log10(error):.1f} dB of full scale)" if error else ""
        return f"{bits:,.{int(bits < 100)}f} LSB{level}"


def _fixed_point(bits: int, dtype: str) -> FixedPoint:
    return FixedPoint(
        name=f"q{bits}",
        carrier="float64",
        dtype=dtype,
        one=2.0**bits,
        epsilon=2.0**-bits,
        exponents=(0, -1, -2, -3, -5, -8),
        gap=bits // 3,
        max_condition=1.001,
    )


FORMATS: dict[str, NumberFormat] = {
    each.name: each
    for each in (
        FloatingPoint(
            name="float64",
            carrier="float64",
            dtype="float64",
            epsilon=2.0**-52,
            exponents=(0, -30, 30, -60, 140, -160, 600, -600, 900, -900),
            gap=28,
            max_condition=100.0,
            loose_factor=1024,
            loose_cap=2.0**-27,
            noise_cap=2.0**-27,
        ),
        FloatingPoint(
            name="float32",
            carrier="float32",
            dtype="float32",
            epsilon=2.0**-23,
            exponents=(0, -15, 20, -30, 70, -70, 80, -80),
            gap=10,
            max_condition=4.0,
            loose_factor=16,
            loose_cap=1e-3,
            noise_cap=2.0**-14,
        ),
        HalfPrecision(
            name="float16",
            carrier="float32",
            dtype="float16",
            epsilon=2.0**-10,
            exponents=(0, -2, 3, -4, 8, -6),
            gap=4,
            max_condition=1.25,
            tight_factor=1 / 8,
            loose_factor=1 / 4,
            loose_cap=2.0**-6,
            noise_cap=2.0**-6,
            imprecise=2.0**-5,
            underflow=2.0**-14,
        ),
        _fixed_point(31, "int32"),
        _fixed_point(15, "int16"),
    )
}
