"""How the time of a call grows with its size, and how that is measured."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import log, prod, sqrt

from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.lengths import length_class
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.judging.judge import Judge
from hyperdft.reference.primes import largest_prime_factor

# A shorter call seldom loses its processor, so the least of a few readings is true even on a busy machine.
_UNBROKEN = 0.002
# CPU time is read only so finely, so a call is repeated until it has used several times as much.
_RESOLUTION = 0.01
_BURST = 8 * _RESOLUTION
# Growth shows only in calls of at least this many seconds.
_TELLING = 0.005
# A cache that overflows makes n log n look like up to this power of n.
_NEARLY_LINEAR = 1.35
_FIRST_SIZE = 32
_SHORT = 8
_NEARBY = 300


@lru_cache(maxsize=8192)
def algorithm(shape: Shape) -> str:
    """Shapes with the same answer are likely to go through the same code."""
    *others, longest = sorted(shape)
    return "several long axes" if max(others, default=1) > _SHORT else length_class(longest)


def hardest_by_octave(shapes: Iterable[Shape]) -> list[Shape]:
    """In each octave of size, the shape with the largest prime factor, and then the largest odd one."""

    def hardness(shape: Shape) -> tuple[int, int]:
        longest = max(shape)
        return largest_prime_factor(longest), longest // (longest & -longest)

    return list({prod(shape).bit_length(): shape for shape in sorted(shapes, key=hardness)}.values())


def scaled_down(shape: Shape) -> Iterator[Shape]:
    """Shapes near a half of it, a quarter and so on. Its short axes stay as they are."""
    longest = max(shape)
    for halvings in range(1, longest.bit_length() - 2):
        middle = longest >> halvings
        for length in range(middle, min(middle + _NEARBY, longest)):
            yield tuple(length if n == longest else max(n >> halvings, min(n, _SHORT)) for n in shape)


@dataclass(frozen=True)
class Growth:
    """`readings` are samples and seconds, by rising size. `floor` is what any call costs."""

    readings: tuple[tuple[int, float], ...] = ()
    floor: float = 0.0

    def at(self, samples: int) -> float:
        """The seconds of a call, between the readings or beyond them."""
        below = (0, self.floor)
        for size, seconds in self.readings:
            if size >= samples:
                return self._along(below, (size, seconds), samples)
            below = size, seconds
        if not self.readings:
            return self.floor
        return self.floor + max(below[1] - self.floor, 0.0) * float((samples / below[0]) ** self.power)

    @property
    def power(self) -> float:
        """Between 1 and 2: that of the size, by which the time grows past the last reading."""
        last = self.readings[-1]
        earlier = self.well_below(last[0])
        if earlier is None or last[1] - self.floor < _TELLING:
            return 1.0
        power = self._power(earlier, last)
        return power if power > _NEARLY_LINEAR else 1.0

    def well_below(self, samples: int) -> tuple[int, float] | None:
        """The nearest reading that is far enough from that size to give a slope."""
        return next((each for each in reversed(self.readings) if 3 * each[0] <= samples), None)

    def _power(self, lower: tuple[int, float], upper: tuple[int, float]) -> float:
        less, more = (max(seconds - self.floor, 1e-7) for _, seconds in (lower, upper))
        return min(max(log(more / less) / log(upper[0] / lower[0]), 1.0), 2.0)

    def _along(self, lower: tuple[int, float], upper: tuple[int, float], samples: int) -> float:
        power = self._power(lower, upper) if lower[0] else 1.0
        return self.floor + max(upper[1] - self.floor, 0.0) * float((samples / upper[0]) ** power)


class Timer:
    """Times calls on `judge`, so that a busy machine, a compilation or a pause changes nothing."""

    def __init__(self, judge: Judge) -> None:
        self._judge = judge
        self._least: dict[tuple[Step, Shape], float | None] = {}
        self._exact: set[tuple[Step, Shape]] = set()

    def seconds(self, like: Step, shape: Shape) -> float | None:
        """Of that call on another shape. None if it gives no answer."""
        least, key = self._roughly(like, shape, enough=_UNBROKEN), (like, shape)
        if least is None or least <= _UNBROKEN or key in self._exact:
            return least
        subject, step = self._judge.subject, like.but(lengths=shape)
        start, calls, used, elapsed = subject.own_time(), 0, 0.0, 0.0
        while used < _BURST and elapsed < 10 * _BURST and least > _UNBROKEN:
            if (reply := self._judge.send(step).reply).problem:
                return least
            calls, used = calls + 1, subject.own_time() - start
            least, elapsed = min(least, reply.seconds), elapsed + reply.seconds
        self._exact.add(key)
        self._least[key] = min(least, max(used, _RESOLUTION) / calls)
        return self._least[key]

    def growth(self, like: Step, shapes: Iterable[Shape], floor: float, enough: float) -> Growth:
        """Time some of the shapes, from small to large, until a call takes `enough` more than `floor`."""
        ahead = sorted(shapes, key=prod)
        timed: dict[int, Shape] = {}
        readings: dict[int, float] = {}
        goal, reach = max(enough, floor), float(_FIRST_SIZE)
        while ahead:
            shape = _largest_within(ahead, reach)
            seconds = self._roughly(like, shape, enough=floor + max(floor / 2, _UNBROKEN))
            if seconds is not None and seconds - floor >= goal:
                seconds = self.seconds(like, shape)
            if seconds is None:
                break
            size = prod(shape)
            timed[size], readings[size] = shape, seconds
            if seconds - floor >= goal:
                break
            # Even a quadratic candidate then takes no more than a few times the goal.
            reach = size * min(max(sqrt(2 * goal / max(seconds - floor, floor / 20, 1e-6)), 2), 8)
            ahead = [each for each in ahead if prod(each) > size]
        # The slope rests on two readings, so that of the smaller size must be exact too.
        lower = Growth(tuple(readings.items())).well_below(max(readings, default=0))
        if lower and readings[max(readings)] - floor >= goal:
            readings[lower[0]] = self.seconds(like, timed[lower[0]]) or lower[1]
        return Growth(tuple(readings.items()), floor)

    def _roughly(self, like: Step, shape: Shape, enough: float) -> float | None:
        """An upper bound. A call that takes more than `enough` is repeated, since it may have compiled."""
        if (like, shape) not in self._least:
            step, readings = like.but(lengths=shape), list[float]()
            for _ in range(2 if self._judge.offers(step) else 0):
                if (reply := self._judge.send(step).reply).problem:
                    break
                readings.append(reply.seconds)
                if reply.seconds <= enough:
                    break
            self._least[like, shape] = min(readings, default=None)
        return self._least[like, shape]


def _largest_within(shapes: Sequence[Shape], samples: float) -> Shape:
    """Or the smallest of all, if none is within that size."""
    return next((shape for shape in reversed(shapes) if prod(shape) <= samples), shapes[0])
