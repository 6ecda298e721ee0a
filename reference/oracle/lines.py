"""Where the numbers of one pass are: a *line* is the samples along its axis, all other indices held fixed.

Four real components make a *group*, one to a lane. A *bundle* is the fewest lines that fill whole groups:
one, or two where a sample has 2, 6, 10, ... components. A last line left over is bundled with itself.
"""

from typing import NamedTuple

from hyperdft.reference.oracle.arithmetic import Real
from hyperdft.reference.oracle.jit import Floats, inlined
from hyperdft.reference.oracle.lanes import WIDTH, Places, gather, prefetch, scatter, splat


class Lines(NamedTuple):
    """Flat arrays, in which a line's samples lie `stride` apart. The result may overwrite the source.

    Each holds `floats` numbers, and `lo` starts as the source's low part if that is `extended`.
    """

    source: Floats
    hi: Floats
    lo: Floats
    extended: int
    floats: int
    length: int
    stride: int
    components: int


@inlined
def lines_per_bundle(components: int) -> int:
    """Only an even number of real components has a root of -1, so two lines always suffice."""
    return 2 if components % WIDTH else 1


@inlined
def _start(lines: Lines, line: int) -> int:
    offset = line * lines.components
    return offset + offset // lines.stride * lines.stride * (lines.length - 1)


@inlined
def bundle_starts(lines: Lines, bundle: int) -> tuple[int, int]:
    line = bundle * lines_per_bundle(lines.components)
    first, second = _start(lines, line), _start(lines, line + 1)
    return first, second if second < lines.floats else first


@inlined
def group_columns(lines: Lines, starts: tuple[int, int], group: int) -> Places:
    """Where each lane's first number is."""
    a, b, width = WIDTH * group, WIDTH * group + 2, lines.components
    a += starts[0] if a < width else starts[1] - width
    b += starts[0] if b < width else starts[1] - width
    return a, a + 1, b, b + 1


@inlined
def sample(lines: Lines, columns: Places, m: int) -> Real:
    lo = gather(lines.lo, columns, m * lines.stride) if lines.extended else splat(0.0)
    return gather(lines.source, columns, m * lines.stride), lo


@inlined
def prefetch_sample(lines: Lines, columns: Places, m: int) -> None:
    """It and the next, which an even length takes with it."""
    prefetch(lines.source, columns[0] + m * lines.stride)
    prefetch(lines.source, columns[3] + (m + 1) * lines.stride)


@inlined
def set_sample(lines: Lines, columns: Places, u: int, value: Real) -> None:
    scatter(lines.hi, columns, u * lines.stride, value[0])
    scatter(lines.lo, columns, u * lines.stride, value[1])
