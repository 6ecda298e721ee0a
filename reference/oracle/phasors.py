"""Roots of unity in double-double, four at a time, each the product of a coarse and a fine one.

So the n-th roots need only about 2 sqrt(n) series, which keeps the first call at a new length cheap.
"""

from math import factorial
from typing import NamedTuple

import numpy as np

from hyperdft.reference.exact import PI, pair
from hyperdft.reference.oracle.arithmetic import multiply, negative, normalised, ratio, subtract, tidy, times
from hyperdft.reference.oracle.jit import Floats, inlined, out_of_line
from hyperdft.reference.oracle.lanes import WIDTH, side_by_side, splat
from hyperdft.reference.oracle.storage import ENTRY, entries, set_entries, spread, zero

# (pi/2)^n / n!, down to 1e-35.
_TERMS = 38
SERIES = np.array([pair((PI / 2) ** n / factorial(n)) for n in range(_TERMS)]).ravel()


class Circle(NamedTuple):
    """A quarter turn in `steps` steps: `fine` holds the first 2^`bits` of them, `coarse` every 2^`bits`-th.

    Each of those entries is followed by itself times i, -1 and -i.
    """

    steps: int
    bits: int
    fine: Floats
    coarse: Floats


@inlined
def _bits(steps: int) -> int:
    bits = 0
    while 4 << 2 * bits <= steps:
        bits += 1
    return bits


def circle_floats(steps: int) -> int:
    """Room for `draw`. Each table is filled WIDTH roots at a time, so it may run over by that many."""
    bits = _bits(steps)
    return 4 * ENTRY * ((1 << bits) + (steps >> bits) + 2 * WIDTH)


@inlined
def draw(steps: int, series: Floats, room: Floats) -> Circle:
    """The roots of unity of that order."""
    bits = _bits(steps)
    coarse = room[4 * ENTRY * ((1 << bits) + WIDTH) :]
    _sum_series(room, 1 << bits, 1, steps, series)
    _sum_series(coarse, (steps >> bits) + 1, 1 << bits, steps, series)
    return Circle(steps, bits, room, coarse)


@out_of_line
def _sum_series(table: Floats, count: int, stride: int, steps: int, series: Floats) -> None:
    for n in range(0, count, WIDTH):
        t = ratio(
            (splat(float(n)) + side_by_side(0.0, 1.0, 2.0, 3.0)) * splat(float(stride)), splat(float(steps))
        )
        # Horner's rule for exp(i t pi/2).
        cos, sin = zero(), zero()
        for at in range(2 * _TERMS - 2, -1, -2):
            cos, sin = subtract(spread((series[at], series[at + 1])), multiply(sin, t)), multiply(cos, t)
        cos, sin = normalised(cos), normalised(sin)
        for m in range(4 * n, 4 * n + 4):
            set_entries(table, (m, m + 4, m + 8, m + 12), (cos, sin))
            cos, sin = negative(sin), cos


@inlined
def _factors(circle: Circle, n: int) -> tuple[int, int]:
    """The angle is reduced in integers, so quarter turns are exact."""
    quarters = 4 * n // circle.steps
    rest = 4 * n - quarters * circle.steps
    return 4 * (rest & ((1 << circle.bits) - 1)), 4 * (rest >> circle.bits) + (quarters & 3)


@out_of_line
def fill_phasors(table: Floats, stride: int, ends: tuple[int, int], circle: Circle, a: int, b: int) -> None:
    """Set entry k `stride` to exp(2 pi i (a k + b k^2) / steps), for each k from one end up to the other."""
    last = ends[1] - 1
    for k in range(ends[0], ends[1], WIDTH):
        m, n, o = min(k + 1, last), min(k + 2, last), min(k + 3, last)
        p, q = _factors(circle, (a + b * k) * k), _factors(circle, (a + b * m) * m)
        r, s = _factors(circle, (a + b * n) * n), _factors(circle, (a + b * o) * o)
        z = times(
            entries(circle.fine, (p[0], q[0], r[0], s[0])), entries(circle.coarse, (p[1], q[1], r[1], s[1]))
        )
        set_entries(table, (k * stride, m * stride, n * stride, o * stride), tidy(z))
