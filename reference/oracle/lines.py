"""Where the numbers of one pass are: a *line* is the samples along its axis, all other indices held fixed.

Four real components make a *group*, one to a lane. A *bundle* is the fewest lines that fill whole groups:
one, or two where a sample has 2, 6, 10, ... components. A last line left over is bundled with itself.
"""

from typing import NamedTuple, TypeAlias

from numba import types

from hyperdft.reference.arrays import Array
from hyperdft.reference.oracle.arithmetic import Real
from hyperdft.reference.oracle.jit import FLOATS, INTEGER, READ_ONLY_FLOATS, inline
from hyperdft.reference.oracle.lanes import WIDTH, gather, prefetch, scatter, splat

Columns: TypeAlias = tuple[int, int, int, int]


class Lines(NamedTuple):
    """Flat arrays, in which a line's samples lie `stride` apart. The result may overwrite the source.

    `source_lo` is empty for a signal of plain floats.
    """

    source_hi: Array
    source_lo: Array
    hi: Array
    lo: Array
    length: int
    stride: int
    components: int
    per_bundle: int


LINES = types.NamedTuple([READ_ONLY_FLOATS] * 2 + [FLOATS] * 2 + [INTEGER] * 4, Lines)


def lines_per_bundle(components: int) -> int:
    """Only an even number of real components has a root of -1, so two lines always suffice."""
    return 2 if components % WIDTH else 1


@inline
def _start(lines: Lines, line: int) -> int:
    offset = line * lines.components
    return offset + offset // lines.stride * lines.stride * (lines.length - 1)


@inline
def bundle_starts(lines: Lines, bundle: int) -> tuple[int, int]:
    first, second = _start(lines, bundle * lines.per_bundle), _start(lines, bundle * lines.per_bundle + 1)
    return first, second if second < len(lines.hi) else first


@inline
def group_columns(lines: Lines, starts: tuple[int, int], group: int) -> Columns:
    """Where each lane's first number is."""
    a, b, width = WIDTH * group, WIDTH * group + 2, lines.components
    a += starts[0] if a < width else starts[1] - width
    b += starts[0] if b < width else starts[1] - width
    return a, a + 1, b, b + 1


@inline
def sample(lines: Lines, columns: Columns, m: int) -> Real:
    lo = gather(lines.source_lo, columns, m * lines.stride) if len(lines.source_lo) else splat(0.0)
    return gather(lines.source_hi, columns, m * lines.stride), lo


@inline
def prefetch_sample(lines: Lines, columns: Columns, m: int) -> None:
    """It and the next, which an even length takes with it."""
    prefetch(lines.source_hi, columns[0] + m * lines.stride)
    prefetch(lines.source_hi, columns[3] + (m + 1) * lines.stride)


@inline
def set_sample(lines: Lines, columns: Columns, u: int, value: Real) -> None:
    scatter(lines.hi, columns, u * lines.stride, value[0])
    scatter(lines.lo, columns, u * lines.stride, value[1])
