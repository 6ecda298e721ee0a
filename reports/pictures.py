"""The geometry of the small pictures: where an output is wrong, and which lengths and roots were used."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from hyperdft.conformance.records import ErrorMap
from hyperdft.conformance.records.ranges import read_shapes
from hyperdft.reports.plot import length_axis

MAP_ROWS = 16
MAP_COLUMNS = 128
SPHERE_ROOTS = 300
ELLIPSES = 24
ELLIPSE_REACH = 4.0

_TURN, _TILT = math.radians(32), math.radians(22)


@dataclass(frozen=True)
class MapRow:
    """`paths` has the cells of each level of error, in units of one column."""

    blade: str
    paths: dict[int, str]


@dataclass(frozen=True)
class MapPicture:
    rows: list[MapRow]
    columns: int
    bins_per_column: int
    hidden_rows: int


def map_picture(errors: ErrorMap) -> MapPicture:
    """In a large algebra the wrong blades are the ones shown."""
    width = max(map(len, errors.rows), default=0)
    step = max(math.ceil(width / MAP_COLUMNS), 1)
    wrong_first = sorted(range(len(errors.rows)), key=lambda index: not errors.rows[index].strip("0"))
    rows = []
    for index in sorted(wrong_first[:MAP_ROWS]):
        levels = [int(max(errors.rows[index][at : at + step])) for at in range(0, width, step)]
        paths: dict[int, str] = {}
        column = 0
        for level, cells in groupby(levels):
            run = len(list(cells))
            if level:
                paths[level] = paths.get(level, "") + f"M{column},0h{run}v1h-{run}z"
            column += run
        rows.append(MapRow(errors.blades[index], paths))
    columns = max(math.ceil(width / step), 1)
    return MapPicture(rows, columns, errors.bins_per_column * step, len(errors.rows) - len(rows))


@dataclass(frozen=True)
class LengthStrips:
    """For each axis, a path that marks its lengths on a log scale from 0 to 100."""

    paths: list[str]
    ticks: list[tuple[float, str]]


def length_strips(axes: Sequence[str]) -> LengthStrips:
    ranges = [[[int(end) for end in part.split("-")] for part in axis.split(",") if part] for axis in axes]
    scale = length_axis(max((ends[-1] for axis in ranges for ends in axis), default=1))
    paths = []
    for axis in ranges:
        spans = dict.fromkeys((round(scale.at(ends[0]), 1), round(scale.at(ends[-1]), 1)) for ends in axis)
        paths.append("".join(f"M{left},0H{right}V1H{left}z" for left, right in spans))
    return LengthStrips(paths, scale.ticks(7))


@dataclass(frozen=True)
class ShapePicture:
    """Shapes of two axes as dots, on log scales from 0 to 100. Axis 0 runs upward."""

    dots: str
    ticks: list[tuple[float, str]]
    count: str


def shape_picture(written: str) -> ShapePicture:
    shapes = [shape for shape in read_shapes(written) if len(shape) == 2]
    scale = length_axis(max(map(max, shapes), default=1))
    dots = dict.fromkeys(f"M{scale.at(columns):.1f},{100 - scale.at(rows):.1f}h0" for rows, columns in shapes)
    return ShapePicture("".join(dots), scale.ticks(7), f"{len(shapes):,}")


@dataclass(frozen=True)
class Sphere:
    """A sphere of radius 100, seen from outside. Each root is a path of length zero, drawn as a dot."""

    near: str
    far: str
    axes: dict[str, tuple[float, float]]
    count: int
    equator: float = 100 * math.sin(_TILT)


def sphere(roots: Sequence[Sequence[float]]) -> Sphere | None:
    points = _spread(_usable(roots, 3), SPHERE_ROOTS)
    if not points:
        return None
    dots = [_project(*point) for point in points]
    near = "".join(dict.fromkeys(f"M{x:.0f},{y:.0f}h0" for x, y, depth in dots if depth >= 0))
    far = "".join(dict.fromkeys(f"M{x:.0f},{y:.0f}h0" for x, y, depth in dots if depth < 0))
    axes = {"i": _project(1, 0, 0)[:2], "j": _project(0, 1, 0)[:2], "k": _project(0, 0, 1)[:2]}
    return Sphere(near, far, axes, len(points))


def _project(x: float, y: float, z: float) -> tuple[float, float, float]:
    """Rightward, downward and toward the viewer."""
    across = y * math.cos(_TURN) - x * math.sin(_TURN)
    toward = x * math.cos(_TURN) + y * math.sin(_TURN)
    down = toward * math.sin(_TILT) - z * math.cos(_TILT)
    return 100 * across, 100 * down, toward * math.cos(_TILT) + z * math.sin(_TILT)


@dataclass(frozen=True)
class Ellipse:
    """Centred on the origin, in the picture's units; `angle` is in degrees, clockwise on the page."""

    major: float
    minor: float
    angle: float
    clockwise: bool


@dataclass(frozen=True)
class Phasors:
    """Paths of exp(Jt) applied to (1, 0), in a picture that reaches 100 each way. `unit` is the size of 1."""

    ellipses: list[Ellipse]
    unit: float


def phasors(roots: Sequence[Sequence[float]]) -> Phasors | None:
    matrices = _spread(_usable(roots, 4), ELLIPSES)
    if not matrices:
        return None
    # exp(Jt) (1, 0) = (cos t + a sin t, c sin t): the unit circle under B = [[1, a], [0, c]],
    # whose half-axes are the square roots of the eigenvalues of B B^T = [[p, q], [q, r]].
    shapes = []
    for a, _, c, _ in matrices:
        p, q, r = 1 + a * a, a * c, c * c
        major = math.sqrt((p + r) / 2 + math.hypot((p - r) / 2, q))
        shapes.append((major, abs(c) / major, -math.degrees(math.atan2(2 * q, p - r)) / 2, c < 0))
    unit = 95 / min(max(shape[0] for shape in shapes), ELLIPSE_REACH)
    scaled = [Ellipse(major * unit, minor * unit, angle, turn) for major, minor, angle, turn in shapes]
    return Phasors(scaled, unit)


def _usable(roots: Sequence[Sequence[float]], size: int) -> list[tuple[float, ...]]:
    return list(dict.fromkeys(tuple(r) for r in roots if len(r) == size and all(abs(v) < 1e6 for v in r)))


def _spread(items: list[tuple[float, ...]], most: int) -> list[tuple[float, ...]]:
    return items[:: max(math.ceil(len(items) / most), 1)]
