"""The geometry of the plot of error against length. Positions are percentages, from the top left."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from hyperdft.conformance.records import Grade
from hyperdft.conformance.records.curves import Curve

IMPRECISE_LIMIT = 1e-3
"""Where `imprecise` ends. The other limits vary with the case, and come with each point."""

DECADES = (-20, 2)
"""Errors beyond these powers of ten are drawn at the edge."""

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

Place = tuple[float, float]


@dataclass(frozen=True)
class Series:
    """`style` numbers the colour, dash and marker; a baseline has none of its own."""

    name: str
    curve: Curve
    style: int | None


@dataclass(frozen=True)
class Line:
    series: Series
    places: list[Place]
    path: str


@dataclass(frozen=True)
class Band:
    grade: Grade
    path: str
    label: Place | None


@dataclass(frozen=True)
class Plot:
    precision: str
    bands: list[Band]
    lines: list[Line]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]


@dataclass(frozen=True)
class LogAxis:
    """Maps 10^start to 0 and 10^end to 100."""

    start: float
    end: float

    def at(self, value: float) -> float:
        exponent = math.log10(value) if value > 0 else -math.inf
        return round(min(max(100 * (exponent - self.start) / (self.end - self.start), 0), 100), 2)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        low, high = sorted((self.start, self.end))
        step = math.ceil((high - low) / most)
        exponents = [e for e in range(math.ceil(low), math.floor(high) + 1) if e % step == 0]
        labels = {10.0**exponent: _power_of_ten(exponent) for exponent in exponents}
        if -1 < low < high < 3:
            labels |= {value: str(value) for value in (2, 5, 20, 50, 200, 500) if value < 10**high}
        return [(self.at(value), label) for value, label in labels.items()]


def length_axis(longest: int) -> LogAxis:
    return LogAxis(-0.1, max(math.log10(max(longest, 1)), 1) + 0.15)


def plot(precision: str, series: Sequence[Series], *, zoom: bool = False) -> Plot:
    """The bands are those of the longest curve that is no baseline.

    With `zoom`, errors past the loose limit do not stretch the axis, so that one wrong curve does not
    squash all the right ones together.
    """
    points = [point for one in series for point in one.curve]
    limits = max((one.curve for one in series if one.style is not None), key=len)
    x = length_axis(max(point.length for point in points))
    errors = [point.error for point in points if 0 < point.error <= (point.loose if zoom else math.inf)]
    lowest = min([*errors, limits[0].tight / 100])
    highest = max([*errors, *(point.tight * 10 for point in limits), limits[0].loose * 3])
    bottom = min(math.floor(_exponent(lowest) - 0.2), DECADES[1] - 3)
    y = LogAxis(max(math.ceil(_exponent(highest) + 0.4), bottom + 3), bottom)
    lines = []
    for one in series:
        places = [(x.at(point.length), y.at(point.error)) for point in one.curve]
        # An exact result has no place on a log axis: it is a lone mark on the bottom edge.
        joined = [place for place, point in zip(places, one.curve, strict=True) if point.error > 0]
        lines.append(Line(one, places, _path(joined)))
    return Plot(precision, _bands(limits, x, y), lines, x.ticks(7), y.ticks(8))


def _bands(limits: Curve, x: LogAxis, y: LogAxis) -> list[Band]:
    across = [0.0, *(x.at(point.length) for point in limits), 100.0]
    padded = [limits[0], *limits, limits[-1]]
    edges = [
        [100.0] * len(padded),
        [y.at(point.tight) for point in padded],
        [y.at(point.loose) for point in padded],
        [y.at(max(point.loose, IMPRECISE_LIMIT)) for point in padded],
        [0.0] * len(padded),
    ]
    bands = []
    for grade, (lower, upper) in zip(Grade, pairwise(edges), strict=True):
        if lower != upper:
            outline = [*zip(across, upper, strict=True), *reversed([*zip(across, lower, strict=True)])]
            roomy = [(across[end], upper[end]) for end in (0, -1) if lower[end] - upper[end] >= 7]
            bands.append(Band(grade, _path(outline) + "Z", roomy[0] if roomy else None))
    return bands


def _exponent(value: float) -> float:
    return math.log10(min(max(value, 10.0 ** DECADES[0]), 10.0 ** DECADES[1]))


def _power_of_ten(exponent: int) -> str:
    return str(10**exponent) if 0 <= exponent <= 2 else "10" + str(exponent).translate(_SUPERSCRIPTS)


def _path(places: Iterable[Place]) -> str:
    steps = " ".join(f"{x:g},{y:g}" for x, y in places)
    return f"M{steps}" if steps else ""
