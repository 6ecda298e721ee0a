"""Whether a failing input has the same fault as a known one: it does if the inputs between them fail too."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from heapq import nsmallest
from itertools import islice
from math import inf, log, nan
from typing import NamedTuple

from hyperdft.conformance.inputs import factors
from hyperdft.conformance.inputs.cases import InputFactory, Step, identity
from hyperdft.conformance.inputs.factors import Length, Taps
from hyperdft.conformance.inputs.lengths import length_class
from hyperdft.conformance.judging.judgement import Judgement, Refused, Wrong
from hyperdft.conformance.records import Cause, Severity
from hyperdft.conformance.search.shrinking import minimise
from hyperdft.reference.primes import largest_prime_factor, prime_factors

# One fault's error varies with the length and the signal, but by less than this.
_SPREAD = 64
# An input that passes with an error this close to a failing one has only missed the limit by chance.
_NEARLY = 4
# How many known inputs are tried, and how far from a length others of its kind are sought.
_TRIES, _WINDOW = 48, 512
# A fault that only some noise shows gets this many seeds on each input.
_SEEDS = 12
# Each lost worker costs a process.
_LOSSES = 200
# A fault that spoils under the first share of the result is not one that spoils over the second.
_FEW, _MOST = 1 / 8, 1 / 2

_Shows = Callable[[Step], bool]


class _Axis(NamedTuple):
    """A length along which one input can move to another."""

    value: Callable[[Step], int]
    at: Callable[[Step, int], Step]


@dataclass(frozen=True)
class Harm:
    """What came of a call, without its arrays. `fault` is None for a matter of values.

    `share` is that of the result's numbers which are wrong, if that is known.
    """

    severity: Severity | None
    fault: Cause | None
    error: float
    share: float = nan

    @staticmethod
    def of(judgement: Judgement) -> "Harm":
        if not isinstance(judgement, Wrong) or judgement.error == inf:
            return Harm(judgement.severity, judgement.fault, inf if judgement.fault else judgement.error)
        errors = abs(judgement.got - judgement.expectation.want)
        return Harm(judgement.severity, None, judgement.error, (errors > errors.max() / _SPREAD).mean())

    def covers(self, other: "Harm") -> bool:
        """Whether it is the same kind of failure, and not much milder."""
        margin = _SPREAD if self.severity else _NEARLY
        return self.fault is other.fault and self.error * margin >= min(other.error, 2)


class Kinship:
    """For calls of one function. `known` are the inputs that may stand for a fault, if they fail.

    `test` judges an input, and gives None if it cannot be tried.
    """

    def __init__(
        self, inputs: InputFactory, test: Callable[[Step], Judgement | None], known: Iterable[Step]
    ) -> None:
        self._inputs, self._test, self._factors = inputs, test, factors.qualities_of(inputs)
        self._groups: dict[tuple[Hashable, ...], dict[Hashable, Step]] = defaultdict(dict)
        for step in known:
            self.add(step)
        self._symptoms: dict[Hashable, Harm | None] = {}
        self._losses = 0

    def add(self, known: Step) -> None:
        self._groups[self._values(known)][identity(known)] = known

    def origin(self, step: Step, like: Harm, twins: Sequence[Step] = ()) -> tuple[Step, Harm] | None:
        """A known input with the same fault, or else the step's plainest form; and how that fails.

        `twins` are known inputs that differ from the step only by the seed.
        """

        def shows(other: Step) -> bool:
            return (symptom := self._symptom(other)) is not None and symptom.covers(like)

        def with_some_seed(other: Step) -> bool:
            return any(map(shows, _reseeded(other, _SEEDS)))

        def failing(others: Iterable[Step]) -> Iterator[tuple[Step, Harm]]:
            for other in others:
                if (symptom := self._symptom(other)) and symptom.severity and symptom.covers(like):
                    yield other, symptom

        if found := next(failing(twins), None):
            return found
        plain = minimise(
            step, [self._wholly_plain, *(each.plainer for each in self._factors)], shows, key=identity
        )
        for test in (shows, with_some_seed):
            if found := next(
                (each for each in failing(self._likeliest(plain)) if self._joins(plain, each[0], test)), None
            ):
                return found
            if all(map(shows, _reseeded(plain, _SEEDS // 2))):
                break
        return None if plain is step or plain.derived else next(failing([plain]), None)

    def _symptom(self, step: Step) -> Harm | None:
        if (key := identity(step)) not in self._symptoms:
            judgement = self._test(step) if self._losses < _LOSSES else None
            if judgement and judgement.ends_worker:
                self._losses += 1 if judgement.fault is Cause.CRASH else _LOSSES
            self._symptoms[key] = (
                None if judgement is None or isinstance(judgement, Refused) else Harm.of(judgement)
            )
        return self._symptoms[key]

    def _values(self, step: Step) -> tuple[Hashable, ...]:
        return tuple(factor.value(step) for factor in self._factors)

    def _wholly_plain(self, step: Step) -> list[Step]:
        for factor in self._factors:
            step = factor.plain(step)[0]
        return [step]

    def _likeliest(self, step: Step) -> list[Step]:
        """Those that differ least. A fault that needs no special value is not one that needs some."""
        own, plain = self._values(step), self._values(self._wholly_plain(step)[0])
        extent = self._extent(step)
        ranked: list[tuple[int, float, Step]] = []
        for values, members in self._groups.items():
            differing = [n for n, value in enumerate(values) if value != own[n]]
            if differing and (
                own == plain or not all(self._factors[n].is_graded or own[n] == plain[n] for n in differing)
            ):
                continue
            for member in members.values():
                if len(member.lengths) == len(step.lengths):
                    distance = sum(
                        abs(log((a + 1) / (b + 1))) for a, b in zip(extent, self._extent(member), strict=True)
                    )
                    ranked.append((len(differing), distance, member))
        return [member for *_, member in nsmallest(_TRIES, ranked, key=lambda each: each[:2])]

    def _extent(self, step: Step) -> tuple[int, ...]:
        return (
            step.lengths + tuple(map(min, step.kernel.lengths, step.lengths)) if step.kernel else step.lengths
        )

    def _joins(self, step: Step, known: Step, shows: _Shows) -> bool:
        """Whether failing calls lead from the step to the known input, one factor at a time."""
        for factor in self._factors:
            if factor.value(step) not in (factor.value(known), factor.value(factor.plain(step)[0])):
                way = factor.toward(step, known)
                if not way or not all(map(shows, way)):
                    return False
                step = way[-1]
        taps, lengths = factors.taps_of(self._inputs), factors.lengths_of(self._inputs, step)
        singly: list[Length | Taps] = [*taps, *lengths]
        ways = [[_Axis(each.value, each.at) for each in singly]]
        if 0 < len(taps) <= len(lengths):
            pairs = (axis for pair in zip(lengths, taps, strict=False) for axis in _by_full_length(*pair))
            ways.append([*pairs, *ways[0][2 * len(taps) :]])
        return any(
            self._joins_by_lengths(step, known, way[::turn], shows) for way in ways for turn in (1, -1)
        )

    def _joins_by_lengths(self, step: Step, known: Step, axes: Sequence[_Axis], shows: _Shows) -> bool:
        for axis in axes:
            if axis.value(step) != (goal := axis.value(known)):
                if not (shows(axis.at(step, goal)) and self._is_unbroken(axis, step, goal, shows)):
                    return False
                step = axis.at(step, goal)
        return True

    def _is_unbroken(self, axis: _Axis, step: Step, goal: int, shows: _Shows) -> bool:
        """The goal must lie among failing lengths of some kind, such as primes, that reach to the step's own.

        Each such kind must reach, since a narrow one could leap a gap that a wider one falls into.
        """
        own, reached = axis.value(step), False
        way = 1 if goal > own else -1

        def beyond(start: int, way: int, is_alike: Callable[[int], bool]) -> Iterator[tuple[int, Step]]:
            for length in filter(is_alike, self._lengths_beyond(start, way)):
                if length != own and axis.value(other := axis.at(step, length)) == length:
                    yield length, other

        for place, is_alike in enumerate(_kinds_of(goal)):
            if not is_alike(own):
                continue
            sides = ([other for _, other in islice(beyond(goal, side, is_alike), 2)] for side in (-1, 1))
            if not any(len(side) == 2 and all(map(shows, side)) for side in sides):
                continue
            for start in (own, (own + goal) // 2):
                for length, other in islice(beyond(start, way, is_alike), 1):
                    if (goal - length) * way > 0 and not shows(other):
                        return False
            if any(self._is_far_worse(step, other) for _, other in islice(beyond(own, way, is_alike), 1)):
                return False
            if not place:  # The first kind is that of all lengths.
                return True
            reached = True
        return reached

    def _is_far_worse(self, step: Step, neighbour: Step) -> bool:
        own, other = self._symptom(step), self._symptom(neighbour)
        return bool(own and other and own.share > _MOST and other.share < _FEW)

    def _lengths_beyond(self, start: int, way: int) -> Iterator[int]:
        """Nearest first: all that are near, and then those that a declaration may have singled out."""
        yield from range(start + way, max(start + way * _WINDOW, 0), way)
        rule = self._inputs.declaration.sizes.rule
        near_powers = [2**power + more for power in range(2, start.bit_length() + 2) for more in (-1, 0, 1)]
        far = rule if isinstance(rule, tuple) else near_powers
        yield from (length for length in far[::way] if (length - start) * way >= _WINDOW)


def _by_full_length(length: Length, taps: Taps) -> tuple[_Axis, _Axis]:
    """Padding goes by N + K - 1. So K may move while that stays, and that may move while K stays."""

    def full(step: Step) -> int:
        return length.value(step) + taps.value(step) - 1

    def resized(step: Step, whole: int, own_taps: int) -> Step:
        return taps.at(length.at(step, max(whole + 1 - own_taps, 1)), own_taps)

    return (
        _Axis(taps.value, lambda step, wanted: resized(step, full(step), wanted)),
        _Axis(full, lambda step, wanted: resized(step, wanted, taps.value(step))),
    )


def _kinds_of(n: int) -> Iterator[Callable[[int], bool]]:
    """Tests for the kinds of length that `n` is of, widest first: by class, parity, divisor and remainder."""

    def same(trait: Callable[[int], object]) -> Callable[[int], bool]:
        return lambda other: trait(other) == trait(n)

    def same_remainder(modulus: int) -> Callable[[int], bool]:
        return same(lambda m: m % modulus)

    yield lambda other: True
    yield same(length_class)
    yield same(lambda m: (length_class(m), m % 2))
    yield same(largest_prime_factor)
    powers = (p**k for p, times in Counter(prime_factors(n)).items() for k in range(1, times + 1))
    yield from map(same_remainder, dict.fromkeys([2, 3, 4, 8, 16, 32, 64, *powers]))
    yield from (partial(_is_power_of_two, more) for more in (1, -1) if _is_power_of_two(more, n))


def _is_power_of_two(more: int, n: int) -> bool:
    return (n + more).bit_count() == 1


def _reseeded(step: Step, count: int) -> Iterator[Step]:
    yield step
    yield from (
        step.but(seed=step.signal.seed + more) for more in range(1, count if step.given is None else 0)
    )
