"""How the time of a call grows with its size, and how that is measured."""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from math import log, prod, sqrt

from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.run.plan import Plan
from hyperdft.conformance.run.workload import Track
from hyperdft.reference.primes import largest_prime_factor

# A shorter call seldom loses its processor, so one reading of it is true even on a busy machine.
_UNBROKEN = 0.002
# CPU time is read only so finely, so a call is repeated until it has used several times as much.
_RESOLUTION = 0.01
_BURST = 8 * _RESOLUTION
# Growth shows only in calls of at least this many seconds.
_TELLING = 0.005
# Sizes are timed until a call takes this many seconds. Larger ones are projected.
_LONG_ENOUGH = 0.04
# A cache that overflows makes n log n look like up to this power of n.
_NEARLY_LINEAR = 1.35
_FIRST_SIZE = 32


@dataclass(frozen=True)
class Growth:
    """Any call takes `floor` seconds, and one of `size` samples `extra` more, which grows as that `power`."""

    floor: float = 0.0
    size: int = 1
    extra: float = 0.0
    power: float = 1.0

    @staticmethod
    def of(readings: Mapping[int, float], floor: float) -> "Growth":
        """From the seconds at the largest size that was read, and at one well below it."""
        size = max(readings, default=1)
        extra, power = max(readings.get(size, floor) - floor, 0.0), 1.0
        if extra >= _TELLING and (lower := max((n for n in readings if 3 * n <= size), default=0)):
            power = min(log(extra / max(readings[lower] - floor, 1e-7)) / log(size / lower), 2.0)
        return Growth(floor, size, extra, power if power > _NEARLY_LINEAR else 1.0)

    def at(self, shape: Shape) -> float:
        return self.floor + self.extra * float((prod(shape) / self.size) ** self.power)


class Timer:
    """Times calls on `judge`, so that a busy machine, a compilation or a pause changes nothing.

    These calls are never judged, so the clock has no say in what fails.
    """

    def __init__(self, judge: Judge, plan: Plan) -> None:
        self._judge, self._plan = judge, plan
        self._seconds, self._plain = cache(self._timed), cache(self._plain_step)

    def floor(self, track: Track) -> float:
        """What any such call costs."""
        return self._seconds(self._plain(track._replace(algorithm="")), self._plan.shapes.all[0]) or 0.0

    def growth(
        self, track: Track, shapes: Iterable[Shape], enough: float = _LONG_ENOUGH, like: Step | None = None
    ) -> Growth:
        """Time some of the shapes, from small to large, until a call takes `enough` more than the floor.

        The calls are on noise, unless they are to be `like` a given one.
        """
        like, floor = like or self._plain(track._replace(algorithm="")), self.floor(track)
        ahead, readings = _hardest_by_octave(shapes), dict[int, float]()
        goal, reach = max(enough, floor), float(_FIRST_SIZE)
        while ahead:
            shape = next((each for each in reversed(ahead) if prod(each) <= reach), ahead[0])
            if (seconds := self._seconds(like, shape)) is None:
                break
            readings[prod(shape)] = seconds
            if seconds - floor >= goal:
                break
            # Even a quadratic candidate then takes no more than a few times the goal.
            reach = prod(shape) * min(max(sqrt(2 * goal / max(seconds - floor, floor / 20, 1e-6)), 2), 8)
            ahead = ahead[ahead.index(shape) + 1 :]
        return Growth.of(readings, floor)

    def _plain_step(self, track: Track) -> Step:
        step = self._plan.factories[track.precision].step(track.function, self._plan.shapes.all[0])
        if track.has_long_kernel:  # It is cut down to each signal.
            return step.with_kernel(lengths=(sys.maxsize,) * len(step.lengths))
        return step

    def _timed(self, like: Step, shape: Shape) -> float | None:
        """None if it gives no answer. The first call may compile, so a slow one is repeated."""
        judge, step = self._judge, like.but(lengths=shape)
        if not judge.offers(step) or (reply := judge.send(step).reply).problem:
            return None
        least, start, calls, used, elapsed = reply.seconds, judge.subject.own_time(), 0, 0.0, 0.0
        while least > _UNBROKEN and used < _BURST and elapsed < 10 * _BURST:
            if (reply := judge.send(step).reply).problem:
                return least
            calls, used = calls + 1, judge.subject.own_time() - start
            least, elapsed = min(least, reply.seconds), elapsed + reply.seconds
        return min(least, max(used, _RESOLUTION) / max(calls, 1))


def _hardest_by_octave(shapes: Iterable[Shape]) -> list[Shape]:
    """In each octave of size, the shape with the largest prime factor, and then the largest odd one."""

    def hardness(shape: Shape) -> tuple[int, int]:
        longest = max(shape)
        return largest_prime_factor(longest), longest // (longest & -longest)

    hardest = {prod(shape).bit_length(): shape for shape in sorted(shapes, key=hardness)}
    return sorted(hardest.values(), key=prod)
