"""C + i S, the cosine and sine sums of four real components, for u from 0 to length/2.

The work is a list of steps. Each can be cut into parts that touch different slots, so that threads may share
one long line and still give the very same bits.
"""

from enum import IntEnum
from typing import NamedTuple

from hyperdft.reference.arrays import Array
from hyperdft.reference.oracle.arithmetic import conjugate, half, minus, plus, plus_and_minus_i, times
from hyperdft.reference.oracle.butterflies import Stage, inner_stages, run_stage
from hyperdft.reference.oracle.jit import inline
from hyperdft.reference.oracle.lanes import prefetch
from hyperdft.reference.oracle.lines import Columns, Lines, prefetch_sample, sample
from hyperdft.reference.oracle.plans import Plan
from hyperdft.reference.oracle.storage import ENTRY, IMAGINARY, SLOT, factor, get, put, zero

# Digit-reversed order defeats the processor's own prefetching, so ask for memory this many slots early.
_AHEAD = 12


class Step(IntEnum):
    """In order. The four from FILTER to UNCHIRP belong to Bluestein's convolution."""

    LOAD = 0
    INNER_STAGES = 1
    LAST_STAGE = 2
    FILTER = 3
    INNER_STAGES_BACK = 4
    LAST_STAGE_BACK = 5
    UNCHIRP = 6
    UNTANGLE = 7


class Share(NamedTuple):
    """One of several equal parts of a step."""

    part: int
    parts: int


@inline
def bounds(share: Share, count: int) -> tuple[int, int]:
    if share.parts == 1:
        return 0, count
    return count * share.part // share.parts, count * (share.part + 1) // share.parts


@inline
def run_step(
    step: int,
    share: Share,
    plan: Plan,
    lines: Lines,
    columns: Columns,
    sums: Array,
    work: Array,
    spare: Array,
) -> None:
    """`sums` needs `points + 1` slots, and `work` twice `size` if there is a convolution."""
    convolves = len(plan.chirp) > 0
    if not convolves and Step.FILTER <= step <= Step.UNCHIRP:
        return
    buffer = sums if not convolves else work if step < Step.FILTER else work[SLOT * plan.size :]
    radix = plan.radices[-1]
    if step == Step.LOAD:
        _load(share, plan, lines, columns, buffer)
    elif step == Step.INNER_STAGES or step == Step.INNER_STAGES_BACK:
        if radix < plan.size:
            span = plan.size // radix
            first, last = bounds(share, radix)
            inner_stages(buffer, spare, plan.radices, plan.twiddles, (first * span, last * span))
    elif step == Step.LAST_STAGE or step == Step.LAST_STAGE_BACK:
        span = plan.size // radix
        first, last = bounds(share, span)
        run_stage(buffer, spare, plan.twiddles, Stage(radix, span, 0, plan.size, first, last))
    elif step == Step.FILTER:
        _filter(share, plan, work, buffer)
    elif step == Step.UNCHIRP:
        _unchirp(share, plan, buffer, sums)
    elif plan.points < plan.length:
        _untangle(share, plan, sums)


@inline
def _load(share: Share, plan: Plan, lines: Lines, columns: Columns, buffer: Array) -> None:
    first, last = bounds(share, plan.size)
    for n in range(first, last):
        if n + _AHEAD < last:
            soon = plan.order[n + _AHEAD]
            if soon < plan.points:
                prefetch_sample(lines, columns, 2 * soon if plan.points < plan.length else soon)
                prefetch(plan.chirp, ENTRY * soon if len(plan.chirp) else 0)
        m = plan.order[n]
        if m >= plan.points:
            put(buffer, n, (zero(), zero()))
            continue
        if plan.points < plan.length:
            z = sample(lines, columns, 2 * m), sample(lines, columns, 2 * m + 1)
        else:
            z = sample(lines, columns, m), zero()
        put(buffer, n, times(z, factor(plan.chirp, m)) if len(plan.chirp) else z)


@inline
def _filter(share: Share, plan: Plan, spectrum: Array, buffer: Array) -> None:
    first, last = bounds(share, plan.size)
    for n in range(first, last):
        if n + _AHEAD < last:
            soon = SLOT * plan.order[n + _AHEAD]
            prefetch(spectrum, soon)
            prefetch(spectrum, soon + IMAGINARY)
        put(buffer, n, times(get(spectrum, plan.order[n]), factor(plan.response, n)))


@inline
def _unchirp(share: Share, plan: Plan, convolution: Array, sums: Array) -> None:
    """The second FFT has the sign of the first, so it leaves the convolution reversed."""
    first, last = bounds(share, min(plan.points, plan.length // 2 + 1))
    for u in range(first, last):
        put(sums, u, times(get(convolution, plan.size - u if u else 0), factor(plan.chirp, u)))


@inline
def _untangle(share: Share, plan: Plan, sums: Array) -> None:
    """From Z = E + i O, the spectra of the even and the odd samples, to X[u] = E[u] + halves[u] O[u]."""
    first, last = bounds(share, plan.points // 2 + 1)
    for u in range(first, last):
        z, mirrored = get(sums, u), conjugate(get(sums, plan.points - u if u else 0))
        twice_even, twice_i_odd = plus(z, mirrored), minus(z, mirrored)
        far, near = plus_and_minus_i(twice_even, times(twice_i_odd, factor(plan.halves, u)))
        put(sums, u, (half(near[0]), half(near[1])))
        put(sums, plan.points - u, conjugate((half(far[0]), half(far[1]))))
