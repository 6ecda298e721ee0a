"""A complex FFT with a positive exponent, in place, on four signals at once.

Going *up*, by decimation in time, takes a buffer from digit-reversed order to natural order: a stage joins
`radix` transforms of length `span` into one. Going *down*, by decimation in frequency, is its transpose: the
stages run backwards, and twiddles follow the sums. A convolution goes down and up, and so reorders nothing.

A stage's twiddles start at entry `span - 1` of the table, `radix - 1` for each k below `span`. Those of k = 0
would all be 1, so that row holds the radix's own roots of unity instead. The table's last entry is 1.
"""

from typing import NamedTuple

from hyperdft.reference.arrays import Array
from hyperdft.reference.oracle.arithmetic import minus, plus, plus_and_minus_i, plus_scaled, scaled, times
from hyperdft.reference.oracle.jit import Floats, Integers, inlined, out_of_line
from hyperdft.reference.oracle.storage import SLOT, factor, get, put

# Past this an odd radix costs more than Bluestein's convolution.
LARGEST_RADIX = 61
# The floats that a stage needs beside its buffer.
SPARE = SLOT * LARGEST_RADIX

DOWN, UP = 1, 2

# Slots that fill a 32 KiB first-level cache.
_CACHED = 256


class Stages(NamedTuple):
    """An FFT of `size` points: its `depth` radices, narrowest stage first, and their twiddles."""

    size: int
    depth: int
    radices: Integers
    twiddles: Floats


class Stage(NamedTuple):
    """The butterflies `first <= k < last` of the transforms that lie from `start` to `stop`."""

    way: int
    radix: int
    span: int
    start: int
    stop: int
    first: int
    last: int


@out_of_line
def inner_stages(
    buffer: Array, spare: Array, stages: Stages, ends: tuple[int, int], ways: int, response: Array
) -> None:
    """All stages but the widest, depth first so that most run in the cache, on the slots between `ends`.

    Going both ways, it multiplies by `response` in between.
    """
    count, leaf = stages.depth - 1, 1
    for n in range(count):
        if leaf * stages.radices[n] > _CACHED:
            break
        leaf *= stages.radices[n]
    for start in range(ends[0], ends[1], leaf):
        end, whole = start + leaf, stages.size // stages.radices[count]
        if ways & DOWN:
            for n in range(count - 1, -1, -1):
                span = whole // stages.radices[n]
                if start % whole == 0:
                    stage = Stage(DOWN, stages.radices[n], span, start, start + max(whole, leaf), 0, span)
                    run_stage(buffer, spare, stages.twiddles, stage)
                whole = span
        if ways == DOWN + UP:
            for n in range(start, end):
                put(buffer, n, times(get(buffer, n), factor(response, n)))
        if ways & UP:
            span = 1
            for n in range(count):
                whole = span * stages.radices[n]
                if end % whole:
                    break
                stage = Stage(UP, stages.radices[n], span, end - max(whole, leaf), end, 0, span)
                run_stage(buffer, spare, stages.twiddles, stage)
                span = whole


@out_of_line
def run_stage(buffer: Array, spare: Array, twiddles: Array, stage: Stage) -> None:
    way, radix, span, start, stop, first, last = stage
    while start < stop:
        if radix == 4:  # The commonest radix gets a loop of its own.
            for k in range(first, last):
                _butterfly(buffer, spare, twiddles, start + k, span, k, 4, way)
        else:
            for k in range(first, last):
                _butterfly(buffer, spare, twiddles, start + k, span, k, radix, way)
        start += radix * span


@inlined
def _butterfly(
    buffer: Array, spare: Array, twiddles: Array, at: int, span: int, k: int, radix: int, way: int
) -> None:
    if k and way == UP:
        _twiddle(buffer, twiddles, at, span, k, radix)
    if radix == 4:
        _radix_4(buffer, at, span)
    elif radix == 2:
        _radix_2(buffer, at, span)
    else:
        _odd_radix(buffer, spare, twiddles, at, span, radix)
    if k and way == DOWN:
        _twiddle(buffer, twiddles, at, span, k, radix)


@inlined
def _twiddle(buffer: Array, twiddles: Array, at: int, span: int, k: int, radix: int) -> None:
    row = span - 2 + (radix - 1) * k
    for j in range(1, radix):
        put(buffer, at + j * span, times(get(buffer, at + j * span), factor(twiddles, row + j)))


@inlined
def _radix_2(buffer: Array, at: int, span: int) -> None:
    a, b = get(buffer, at), get(buffer, at + span)
    put(buffer, at, plus(a, b))
    put(buffer, at + span, minus(a, b))


@inlined
def _radix_4(buffer: Array, at: int, span: int) -> None:
    a, b = get(buffer, at), get(buffer, at + span)
    c, d = get(buffer, at + 2 * span), get(buffer, at + 3 * span)
    even, odd = plus(a, c), plus(b, d)
    first, third = plus_and_minus_i(minus(a, c), minus(b, d))
    put(buffer, at, plus(even, odd))
    put(buffer, at + span, first)
    put(buffer, at + 2 * span, minus(even, odd))
    put(buffer, at + 3 * span, third)


@inlined
def _odd_radix(buffer: Array, spare: Array, twiddles: Array, at: int, span: int, radix: int) -> None:
    """The direct sum. Inputs j and radix - j share their cosines and sines, as do outputs u and radix - u."""
    origin = total = get(buffer, at)
    middle = (radix + 1) >> 1
    for j in range(1, middle):
        a, b = get(buffer, at + j * span), get(buffer, at + (radix - j) * span)
        both = plus(a, b)
        put(spare, j, both)
        put(spare, radix - j, minus(a, b))
        total = plus(total, both)
    put(buffer, at, total)
    for u in range(1, middle):
        cos, sin = factor(twiddles, span - 2 + u)
        cosines, sines = plus_scaled(origin, get(spare, 1), cos), scaled(get(spare, radix - 1), sin)
        turn = u
        for j in range(2, middle):
            turn += u if turn + u < radix else u - radix
            cos, sin = factor(twiddles, span - 2 + turn)
            cosines = plus_scaled(cosines, get(spare, j), cos)
            sines = plus_scaled(sines, get(spare, radix - j), sin)
        ahead, behind = plus_and_minus_i(cosines, sines)
        put(buffer, at + u * span, ahead)
        put(buffer, at + (radix - u) * span, behind)
