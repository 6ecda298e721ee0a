"""A complex FFT with a positive exponent, in place and by decimation in time, on four signals at once.

The buffer starts in digit-reversed order. A stage joins `radix` transforms of length `span` into one. Its
twiddles start at entry `span - 1` of the table, `radix - 1` for each k below `span`. Those of k = 0 would
all be 1, so that row holds the radix's own roots of unity instead.
"""

from typing import NamedTuple

from hyperdft.reference.arrays import Array
from hyperdft.reference.oracle.arithmetic import minus, plus, plus_and_minus_i, scaled, times
from hyperdft.reference.oracle.jit import helper, inline
from hyperdft.reference.oracle.storage import factor, get, put

# Past this an odd radix costs more than Bluestein's convolution.
LARGEST_RADIX = 61

# Slots that fill a 32 KiB first-level cache.
_CACHED = 256


class Stage(NamedTuple):
    """The butterflies `first <= k < last` of the transforms that lie from `start` to `stop`."""

    radix: int
    span: int
    start: int
    stop: int
    first: int
    last: int


@helper
def inner_stages(buffer: Array, spare: Array, radices: Array, twiddles: Array, ends: tuple[int, int]) -> None:
    """All stages but the last, depth first so that most run in the cache, on the slots between `ends`."""
    count, leaf = len(radices) - 1, 1
    for n in range(count):
        if leaf * radices[n] > _CACHED:
            break
        leaf *= radices[n]
    for end in range(ends[0] + leaf, ends[1] + 1, leaf):
        span = 1
        for n in range(count):
            whole = span * radices[n]
            if end % whole:
                break
            run_stage(buffer, spare, twiddles, Stage(radices[n], span, end - max(whole, leaf), end, 0, span))
            span = whole


@helper
def run_stage(buffer: Array, spare: Array, twiddles: Array, stage: Stage) -> None:
    """`spare` needs `radix` slots."""
    radix, span, start, stop, first, last = stage
    while start < stop:
        if radix == 4:
            for k in range(first, last):
                _radix_4(buffer, twiddles, start + k, span, k)
        elif radix == 2:
            for k in range(first, last):
                _radix_2(buffer, twiddles, start + k, span, k)
        else:
            for k in range(first, last):
                _odd_radix(buffer, spare, twiddles, start + k, span, k, radix)
        start += radix * span


@inline
def _radix_2(buffer: Array, twiddles: Array, at: int, span: int, k: int) -> None:
    a, b = get(buffer, at), get(buffer, at + span)
    if k:
        b = times(b, factor(twiddles, span - 1 + k))
    put(buffer, at, plus(a, b))
    put(buffer, at + span, minus(a, b))


@inline
def _radix_4(buffer: Array, twiddles: Array, at: int, span: int, k: int) -> None:
    a, b, c, d = (
        get(buffer, at),
        get(buffer, at + span),
        get(buffer, at + 2 * span),
        get(buffer, at + 3 * span),
    )
    if k:
        row = span - 1 + 3 * k
        b = times(b, factor(twiddles, row))
        c = times(c, factor(twiddles, row + 1))
        d = times(d, factor(twiddles, row + 2))
    even, odd = plus(a, c), plus(b, d)
    put(buffer, at, plus(even, odd))
    put(buffer, at + 2 * span, minus(even, odd))
    first, third = plus_and_minus_i(minus(a, c), minus(b, d))
    put(buffer, at + span, first)
    put(buffer, at + 3 * span, third)


@inline
def _odd_radix(buffer: Array, spare: Array, twiddles: Array, at: int, span: int, k: int, radix: int) -> None:
    """The direct sum. Inputs j and radix - j share their cosines and sines, as do outputs u and radix - u."""
    origin = total = get(buffer, at)
    middle = (radix + 1) >> 1
    for j in range(1, middle):
        a, b = get(buffer, at + j * span), get(buffer, at + (radix - j) * span)
        if k:
            row = span - 2 + (radix - 1) * k
            a, b = times(a, factor(twiddles, row + j)), times(b, factor(twiddles, row + radix - j))
        both = plus(a, b)
        put(spare, j, both)
        put(spare, radix - j, minus(a, b))
        total = plus(total, both)
    put(buffer, at, total)
    for u in range(1, middle):
        cos, sin = factor(twiddles, span - 2 + u)
        cosines, sines = plus(origin, scaled(get(spare, 1), cos)), scaled(get(spare, radix - 1), sin)
        turn = u
        for j in range(2, middle):
            turn += u if turn + u < radix else u - radix
            cos, sin = factor(twiddles, span - 2 + turn)
            cosines = plus(cosines, scaled(get(spare, j), cos))
            sines = plus(sines, scaled(get(spare, radix - j), sin))
        ahead, behind = plus_and_minus_i(cosines, sines)
        put(buffer, at + u * span, ahead)
        put(buffer, at + (radix - u) * span, behind)
