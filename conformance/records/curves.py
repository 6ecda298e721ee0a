"""A candidate's error against length, merged from its checks."""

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


def curves(candidate: CandidateResult) -> dict[str, Curve]:
    """For each precision, the worst point of each half octave, over all directions and shapes."""
    worst: dict[str, dict[int, Point]] = {}
    for check in candidate.checks:
        for point in check.curve:
            points, near = worst.setdefault(check.precision, {}), half_octave(point.length)
            if near not in points or point.error > points[near].error:
                points[near] = point
    return {precision: tuple(points[n] for n in sorted(points)) for precision, points in worst.items()}
