"""A candidate's error against length, merged from its checks."""

from collections import defaultdict
from collections.abc import Iterable
from math import log2

from hyperdft.conformance.records import CandidateResult, Point

Curve = tuple[Point, ...]

EPS = {"float64": 2.0**-52, "float32": 2.0**-23, "float16": 2.0**-10, "q31": 2.0**-31, "q15": 2.0**-15}


def three_digits(error: float) -> float:
    """As errors are stored. With all its digits, one could give a sample of the user's own away."""
    return float(f"{error:.3g}")


def half_octave(length: int) -> int:
    """A curve has one point for each."""
    return round(2 * log2(max(length, 1)))


def worst_points(points: Iterable[Point]) -> Curve:
    """The first of the worst in each half octave."""
    worst: dict[int, Point] = {}
    for point in points:
        near = half_octave(point.length)
        if near not in worst or point.error > worst[near].error:
            worst[near] = point
    return tuple(worst[near] for near in sorted(worst))


def curves(candidate: CandidateResult) -> dict[str, Curve]:
    """For each precision, over all directions and shapes."""
    points: dict[str, list[Point]] = defaultdict(list)
    for check in candidate.checks:
        points[check.precision] += check.curve
    return {precision: worst_points(own) for precision, own in points.items() if own}
