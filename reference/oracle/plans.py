"""What the FFT needs to know about one length: its factors and its tables."""

from typing import NamedTuple

import numpy as np
from numba import types

from hyperdft.reference.arrays import Array
from hyperdft.reference.oracle.arithmetic import conjugate, normalised, ratio, scaled
from hyperdft.reference.oracle.butterflies import LARGEST_RADIX, Stage, inner_stages, run_stage
from hyperdft.reference.oracle.jit import FLOATS, INTEGER, INTEGERS, helper, kernel
from hyperdft.reference.oracle.lanes import WIDTH, read
from hyperdft.reference.oracle.phasors import CIRCLE, Circle, blank_circle, draw, phasor
from hyperdft.reference.oracle.storage import ENTRY, SLOT, factor, put, set_entry, zero

_NOTHING = np.empty(0)


class Plan(NamedTuple):
    """A real signal of `length` samples is transformed as a complex one of `points`.

    At an even length the odd samples serve as imaginary parts, and `halves`, exp(2 pi i u / length), parts
    them again. Where `points` has a large prime factor, the transform is Bluestein's convolution with
    `chirp`, exp(pi i m^2 / points), whose spectrum is `response`. Tables that are not needed are empty.

    Either way the work is done by FFTs of `size` points, whose slot n starts with point `order[n]`.
    """

    length: int
    points: int
    size: int
    radices: Array
    order: Array
    twiddles: Array
    halves: Array
    chirp: Array
    response: Array

    @property
    def nbytes(self) -> int:
        return sum(table.nbytes for table in self if isinstance(table, np.ndarray))


PLAN = types.NamedTuple([INTEGER] * 3 + [INTEGERS] * 2 + [FLOATS] * 4, Plan)


def make_plan(length: int) -> Plan:
    odd = length % 2
    points = size = length if odd else length // 2
    chirp = response = work = _NOTHING
    radices = _radices(points)
    if not radices:
        # A real signal's spectrum is symmetric, so at an odd length only half of the convolution is wanted.
        size = _fast_size(points + (points // 2 if odd else points - 1))
        radices = _radices(size)
        chirp, response = np.empty(ENTRY * points), np.empty(ENTRY * size)
        work = np.empty(SLOT * (size + LARGEST_RADIX))
    order, twiddles = np.empty(size, np.int64), np.empty(ENTRY * size)
    halves = _NOTHING if odd else np.empty(ENTRY * (points // 2 + 1))
    plan = Plan(length, points, size, np.array(radices, np.int64), order, twiddles, halves, chirp, response)
    fill_tables.run(plan, blank_circle(size), blank_circle(2 * points), work)
    return plan


def _radices(size: int) -> list[int]:
    """The stages of an FFT, or none if a factor is too large. The dearest go first, where twiddles are 1."""
    twos = (size & -size).bit_length() - 1
    radices, rest, prime = [2] * (twos % 2) + [4] * (twos // 2), size >> twos, 3
    while rest > 1:
        if prime > LARGEST_RADIX:
            return []
        if rest % prime:
            prime += 2
        else:
            radices.insert(0, prime)
            rest //= prime
    return radices or [1]


def _fast_size(least: int) -> int:
    return min(odd << ((least - 1) // odd).bit_length() for odd in (1, 3, 5, 9, 25))


@kernel(PLAN, CIRCLE, CIRCLE, FLOATS)
def fill_tables(plan: Plan, of_size: Circle, of_twice_points: Circle, work: Array) -> None:
    draw(of_size)
    _fill_stages(plan, of_size)
    draw(of_twice_points)
    for u in range(len(plan.halves) // ENTRY):
        set_entry(plan.halves, u, phasor(of_twice_points, u))
    for m in range(len(plan.chirp) // ENTRY):
        set_entry(plan.chirp, m, phasor(of_twice_points, m * m % (2 * plan.points)))
    if len(plan.chirp):
        _fill_response(plan, work)


@helper
def _fill_stages(plan: Plan, circle: Circle) -> None:
    span, plan.order[0] = 1, 0
    for radix in plan.radices:
        step = plan.size // (span * radix)
        for k in range(span):
            for j in range(1, radix):
                twiddle = phasor(circle, j * (k if k else span) * step)
                set_entry(plan.twiddles, span - 2 + k * (radix - 1) + j, twiddle)
                plan.order[j * span + k] = plan.order[k] + j * step
        span *= radix


@helper
def _fill_response(plan: Plan, work: Array) -> None:
    """The spectrum of the conjugate chirp, over `size`, in the order in which the second FFT takes it."""
    size, points, spare = plan.size, plan.points, work[SLOT * plan.size :]
    for n in range(size):
        m = plan.order[n]
        distance = size - m if size - m < points else m
        put(work, n, conjugate(factor(plan.chirp, distance)) if distance < points else (zero(), zero()))
    radix = plan.radices[-1]
    inner_stages(work, spare, plan.radices, plan.twiddles, (0, size))
    run_stage(work, spare, plan.twiddles, Stage(radix, size // radix, 0, size, 0, size // radix))
    share = ratio(1, size)
    for n in range(size):
        at = SLOT * plan.order[n]
        z = (read(work, at), read(work, at + WIDTH)), (read(work, at + 2 * WIDTH), read(work, at + 3 * WIDTH))
        real, imaginary = scaled(z, share)
        set_entry(plan.response, n, (normalised(real), normalised(imaginary)))
