"""What a pass needs to know about one length: its factors and its tables."""

from threading import Lock
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached

from hyperdft.reference.oracle.arithmetic import Complex, conjugate, plus, ratio, scaled, tidy, times
from hyperdft.reference.oracle.butterflies import DOWN, LARGEST_RADIX, SPARE, Stages, inner_stages
from hyperdft.reference.oracle.jit import Floats, Integers, inlined, kernel
from hyperdft.reference.oracle.lanes import CACHE_LINE, aligned, side_by_side, splat
from hyperdft.reference.oracle.phasors import SERIES, Circle, circle_floats, draw, fill_phasors
from hyperdft.reference.oracle.scratch import SCRATCH
from hyperdft.reference.oracle.storage import ENTRY, entries, factor, get, put, set_entries, zero

_NOTHING = np.empty(0)
_NO_ORDER = np.empty(0, np.int64)
_ODD_PRIMES = [n for n in range(3, LARGEST_RADIX + 1, 2) if all(n % d for d in range(3, n, 2))]


class OraclePlan(NamedTuple):
    """A real signal of `length` samples is transformed as a complex one of `points`.

    At an even length the odd samples serve as imaginary parts, and `halves`, exp(2 pi i u / length), parts
    them again. If the FFT has that many points, its slot n starts with point `order[n]`. If it has more, the
    transform is Bluestein's convolution with `chirp`, whose spectrum is `response`. Tables that are not
    needed are empty.
    """

    length: int
    points: int
    stages: Stages
    order: Integers
    halves: Floats
    chirp: Floats
    response: Floats

    @property
    def nbytes(self) -> int:
        """With the FFT's, though other plans may share them."""
        floats = self.stages.twiddles.size + self.halves.size + self.chirp.size + self.response.size
        return 8 * (floats + self.order.size)


@inlined
def convolves(plan: OraclePlan) -> bool:
    return plan.stages.size > plan.points


@inlined
def chirp_at(plan: OraclePlan, m: int) -> Complex:
    """exp(pi i m^2 / points), times (-1)^m if `points` is odd. That is symmetric, so half of it is stored."""
    return factor(plan.chirp, min(m, plan.points - m))


def make_plan(length: int) -> OraclePlan:
    """Convolutions have few sizes, so each borrows its FFT from the plan of another length."""
    odd = length % 2
    points = length if odd else length // 2
    halves = _NOTHING if odd else np.empty(ENTRY * (points // 2 + 1))
    room = circle_floats(2 * points)
    if radices := _radices(points):
        stages = Stages(points, len(radices), np.array(radices, np.int64), np.empty(ENTRY * points))
        plan = OraclePlan(length, points, stages, np.empty(points, np.int64), halves, _NOTHING, _NOTHING)
    else:
        # A real signal's spectrum is symmetric, so at an odd length only half of the convolution is wanted.
        size = _fast_size(points + (points // 2 if odd else points - 1))
        chirp, response = np.empty(ENTRY * (points // 2 + 1)), np.empty(ENTRY * size)
        plan = OraclePlan(length, points, plan_of(2 * size).stages, _NO_ORDER, halves, chirp, response)
        room = max(room, SPARE + ENTRY * size + CACHE_LINE)
    work = SCRATCH.take(room)
    fill_tables(plan, SERIES, work)
    SCRATCH.give_back(work)
    return plan


# Recent plans, within a budget of bytes. Python's own objects take most of a short one.
plan_of = cached(LRUCache(128 << 20, getsizeof=lambda plan: plan.nbytes + 1024), key=int, lock=Lock())(
    make_plan
)


def _radices(size: int) -> list[int]:
    """The stages of an FFT, or none if a factor is too large. The dearest go first, where twiddles are 1."""
    twos = (size & -size).bit_length() - 1
    radices, rest = [2] * (twos % 2) + [4] * (twos // 2), size >> twos
    for prime in _ODD_PRIMES:
        while not rest % prime:
            radices.insert(0, prime)
            rest //= prime
        if rest == 1:
            return radices or [1]
    return []


def _fast_size(least: int) -> int:
    """Past 100, as every convolution is, its last radix is 4."""
    return min([odd << ((least - 1) // odd).bit_length() for odd in (1, 3, 5, 7, 9, 15)])


@kernel
def fill_tables(plan: OraclePlan, series: Floats, work: Floats) -> None:
    points = plan.points
    circle, half = draw(2 * points, series, work), (0, points // 2 + 1)
    if points < plan.length:
        fill_phasors(plan.halves, 1, half, circle, 1, 0)
    if convolves(plan):
        fill_phasors(plan.chirp, 1, half, circle, points * (points & 1), 1)
        _fill_response(plan, aligned(work))
    else:
        _fill_stages(plan.stages, plan.order, circle)


@inlined
def _fill_stages(stages: Stages, order: Integers, circle: Circle) -> None:
    span, order[0] = 1, 0
    for stage in range(stages.depth):
        radix = stages.radices[stage]
        step = stages.size // (span * radix)
        for j in range(1, radix):
            column = stages.twiddles[ENTRY * (span - 2 + j) :]
            fill_phasors(column, 0, (1, 2), circle, 2 * j * span * step, 0)
            fill_phasors(column, radix - 1, (1, span), circle, 2 * j * step, 0)
            for k in range(span):
                order[j * span + k] = order[k] + j * step
        span *= radix
    fill_phasors(stages.twiddles[ENTRY * (span - 1) :], 0, (0, 1), circle, 0, 0)


@inlined
def _fill_response(plan: OraclePlan, spare: Floats) -> None:
    """The spectrum of the conjugate chirp, over `size`, in digit-reversed order.

    It is one signal, so the first stage deals its four quarters to the four lanes, which finish side by side.
    """
    stages, work = plan.stages, spare[SPARE:]
    size, span = stages.size, stages.size // 4
    cos, sin = side_by_side(1.0, 0.0, -1.0, 0.0), side_by_side(0.0, 1.0, 0.0, -1.0)
    for k in range(span):
        z = zero(), zero()
        for m in range(k + 3 * span, -1, -span):
            # Horner's rule in the powers of i, whose products are exact.
            (a, b), (c, d) = z
            z = (a * cos - c * sin, b * cos - d * sin), (a * sin + c * cos, b * sin + d * cos)
            distance = size - m if size - m < plan.points else m
            if distance < plan.points:
                z = plus(z, conjugate(chirp_at(plan, distance)))
        if k:
            row = span - 1 + 3 * k
            z = times(z, entries(stages.twiddles, (size - 1, row, row + 1, row + 2)))
        put(work, k, z)
    inner_stages(work, spare, stages, (0, span), DOWN, plan.response)
    share = ratio(splat(1.0), splat(float(size)))
    for k in range(span):
        places = k, k + span, k + 2 * span, k + 3 * span
        set_entries(plan.response, places, tidy(scaled(get(work, k), share)))
