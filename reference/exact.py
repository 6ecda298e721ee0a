"""Constants to double-double precision: each is a pair of floats whose sum carries about 32 digits."""

from fractions import Fraction
from math import isqrt

Pair = tuple[float, float]

PI = Fraction("3.14159265358979323846264338327950288419716939937510582097494459")


def pair(value: Fraction) -> Pair:
    hi = float(value)
    return hi, float(value - Fraction(hi))


def square_root(value: Fraction) -> Fraction:
    """The square root to at least 160 bits."""
    return Fraction(isqrt(value.numerator * value.denominator << 320), value.denominator << 160)


def cos_sin(turns: Fraction) -> tuple[Pair, Pair]:
    """The cosine and sine of 2 pi `turns`, by their series in 192-bit fixed point."""
    one = 1 << 192
    angle = int(2 * PI * (turns % 1) * one)
    sums, term, n = [0, 0, 0, 0], one, 0
    while term:
        sums[n % 4] += term
        n += 1
        term = term * angle // (n * one)
    return pair(Fraction(sums[0] - sums[2], one)), pair(Fraction(sums[1] - sums[3], one))
