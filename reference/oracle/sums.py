"""C + i S, the cosine and sine sums of four real components, for u from 0 to length/2.

The work is a list of steps. Each can be cut into parts that touch different slots, so that threads may share
one long line and still give the very same bits.
"""

from typing import NamedTuple

from hyperdft.reference.arrays import Array
from hyperdft.reference.oracle.arithmetic import conjugate, half, minus, plus, plus_and_minus_i, times
from hyperdft.reference.oracle.butterflies import DOWN, UP, Stage, inner_stages, run_stage
from hyperdft.reference.oracle.jit import inlined, out_of_line
from hyperdft.reference.oracle.lanes import Places
from hyperdft.reference.oracle.lines import Lines, prefetch_sample, sample
from hyperdft.reference.oracle.plans import OraclePlan, chirp_at, convolves
from hyperdft.reference.oracle.storage import factor, get, put, zero

# Digit-reversed order defeats the processor's own prefetching, so ask for memory this many slots early.
_AHEAD = 12

# In order. Only Bluestein's convolution has a FIRST_STAGE and an UNCHIRP.
STEPS = 6
_LOAD, _FIRST_STAGE, _INNER_STAGES, _LAST_STAGE, _UNCHIRP, _UNTANGLE = range(STEPS)


class Share(NamedTuple):
    """One of several equal parts of a step."""

    part: int
    parts: int


@inlined
def bounds(share: Share, count: int) -> tuple[int, int]:
    if share.parts == 1:
        return 0, count
    return count * share.part // share.parts, count * (share.part + 1) // share.parts


@inlined
def run_step(
    step: int,
    share: Share,
    plan: OraclePlan,
    lines: Lines,
    columns: Places,
    sums: Array,
    work: Array,
    spare: Array,
) -> None:
    """`sums` needs `points + 1` slots, and `work` the FFT's `size` if there is a convolution."""
    stages, chirped = plan.stages, convolves(plan)
    buffer, radix = work if chirped else sums, stages.radices[stages.depth - 1]
    if step == _LOAD:
        _load(share, plan, lines, columns, buffer)
    elif step == _INNER_STAGES:
        span, (first, last) = stages.size // radix, bounds(share, radix)
        if span > 1:
            inner_stages(
                buffer, spare, stages, (first * span, last * span), UP + DOWN * chirped, plan.response
            )
    elif step == _LAST_STAGE or (step == _FIRST_STAGE and chirped):
        way, span = UP if step == _LAST_STAGE else DOWN, stages.size // radix
        first, last = bounds(share, span)
        run_stage(buffer, spare, stages.twiddles, Stage(way, radix, span, 0, stages.size, first, last))
    elif step == _UNCHIRP and chirped:
        _unchirp(share, plan, buffer, sums)
    elif step == _UNTANGLE and plan.points < plan.length:
        _untangle(share, plan, sums)


@out_of_line
def _load(share: Share, plan: OraclePlan, lines: Lines, columns: Places, buffer: Array) -> None:
    first, last = bounds(share, plan.stages.size)
    chirped, paired = convolves(plan), plan.points < plan.length
    for n in range(first, min(last, plan.points)):
        m = n
        if not chirped:
            m = plan.order[n]
            prefetch_sample(lines, columns, plan.order[min(n + _AHEAD, last - 1)] << paired)
        z = sample(lines, columns, m << paired), sample(lines, columns, 2 * m + 1) if paired else zero()
        put(buffer, n, times(z, chirp_at(plan, m)) if chirped else z)
    for n in range(max(first, plan.points), last):
        put(buffer, n, (zero(), zero()))


@inlined
def _unchirp(share: Share, plan: OraclePlan, convolution: Array, sums: Array) -> None:
    """The second FFT has the sign of the first, so it leaves the convolution reversed."""
    first, last = bounds(share, min(plan.points, plan.length // 2 + 1))
    for u in range(first, last):
        put(sums, u, times(get(convolution, plan.stages.size - u if u else 0), chirp_at(plan, u)))


@inlined
def _untangle(share: Share, plan: OraclePlan, sums: Array) -> None:
    """From Z = E + i O, the spectra of the even and the odd samples, to X[u] = E[u] + halves[u] O[u]."""
    first, last = bounds(share, plan.points // 2 + 1)
    for u in range(first, last):
        z, mirrored = get(sums, u), conjugate(get(sums, plan.points - u if u else 0))
        twice_even, twice_i_odd = plus(z, mirrored), minus(z, mirrored)
        far, near = plus_and_minus_i(twice_even, times(twice_i_odd, factor(plan.halves, u)))
        put(sums, u, (half(near[0]), half(near[1])))
        put(sums, plan.points - u, conjugate((half(far[0]), half(far[1]))))
