"""Roots of unity in double-double, each the product of a coarse and a fine one.

So the n-th roots need only about 2 sqrt(n) series, which keeps the first call at a new length cheap.
"""

from math import factorial
from typing import NamedTuple

import numpy as np
from numba import types

from hyperdft.reference.arrays import Array
from hyperdft.reference.exact import PI, pair
from hyperdft.reference.oracle.arithmetic import (
    Complex,
    multiply,
    negative,
    normalised,
    ratio,
    subtract,
    times,
)
from hyperdft.reference.oracle.jit import FLOATS, INTEGER, helper
from hyperdft.reference.oracle.storage import ENTRY, entry, set_entry

# (pi/2)^n / n!, down to 1e-35.
_SERIES = np.array([pair((PI / 2) ** n / factorial(n)) for n in range(38)]).ravel()


class Circle(NamedTuple):
    """A quarter turn in `steps` steps: `table` holds the first 2^`bits` of them, then every 2^`bits`-th."""

    steps: int
    bits: int
    table: Array
    series: Array


CIRCLE = types.NamedTuple([INTEGER, INTEGER, FLOATS, FLOATS], Circle)


def blank_circle(steps: int) -> Circle:
    """Room for the roots of unity of that order; a kernel fills it with `draw`."""
    bits = steps.bit_length() // 2
    return Circle(steps, bits, np.empty(ENTRY * ((1 << bits) + (steps >> bits) + 1)), _SERIES)


@helper
def draw(circle: Circle) -> None:
    fine = 1 << circle.bits
    for n in range(len(circle.table) // ENTRY):
        t = ratio(n if n < fine else (n - fine) * fine, circle.steps)
        # Horner's rule for exp(i t pi/2).
        cos, sin = (0.0, 0.0), (0.0, 0.0)
        for at in range(len(circle.series) - 2, -1, -2):
            coefficient = circle.series[at], circle.series[at + 1]
            cos, sin = subtract(coefficient, multiply(sin, t)), multiply(cos, t)
        set_entry(circle.table, n, (normalised(cos), normalised(sin)))


@helper
def phasor(circle: Circle, n: int) -> Complex:
    """exp(2 pi i n / steps), for any n >= 0. The angle is reduced in integers, so quarter turns are exact."""
    quarters = 4 * n // circle.steps
    rest, fine = 4 * n - quarters * circle.steps, 1 << circle.bits
    cos, sin = times(
        entry(circle.table, rest & (fine - 1)), entry(circle.table, fine + (rest >> circle.bits))
    )
    if quarters & 1:
        cos, sin = negative(sin), cos
    if quarters & 2:
        cos, sin = negative(cos), negative(sin)
    return normalised(cos), normalised(sin)
