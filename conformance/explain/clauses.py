"""Features of an input, and the statements about them that a rule is made of."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import groupby
from math import gcd, inf
from typing import Any, Generic, TypeVar

import numpy as np

from hyperdft.reference.arrays import Array

_T = TypeVar("_T")


class Test(Enum):
    HOLDS = auto()
    LACKS = auto()
    EXACTLY = auto()
    MULTIPLE = auto()
    REMAINDER = auto()
    AT_LEAST = auto()
    AT_MOST = auto()


# Of two rules that fit, the lighter is tried first. An upper bound may only show how far the search went.
_WEIGHTS = {Test.EXACTLY: -1, Test.LACKS: 1, Test.AT_MOST: 1, Test.REMAINDER: 2}


def _no_way(value: object, measure: float) -> Iterable[Any]:
    return ()


@dataclass(frozen=True, eq=False)
class Feature(Generic[_T]):
    """A boolean, an integer or a real that can be measured on an input.

    `phrases` has the tests that make sense for it, each with the words that follow `subject`. `impose` gives
    inputs like the one given, whose measure is about the one asked for.

    A feature with a `floor` is a distance from something special, which code may take for zero. Below the
    floor that does too little harm to show, so a pass there refutes no upper bound.
    """

    subject: str
    measure: Callable[[_T], float]
    phrases: Mapping[Test, str]
    impose: Callable[[_T, float], Iterable[_T]] = _no_way
    weight: int = 4
    is_real: bool = False
    floor: float = 0.0


def boolean(
    subject: str, measure: Callable[[_T], bool], holds: str, lacks: str = "", weight: int = 4
) -> Feature[_T]:
    phrases = {Test.HOLDS: holds, Test.LACKS: lacks} if lacks else {Test.HOLDS: holds}
    return Feature(subject, measure, phrases, weight=weight)


@dataclass(frozen=True)
class Clause(Generic[_T]):
    """For a bound, `value` is the measure of the last failing input before the edge."""

    feature: Feature[_T]
    test: Test
    value: float = 1.0
    modulus: int = 0
    # The nearest measure that passes, where the edge of a bound could not be found exactly.
    gap: float | None = field(default=None, compare=False)

    @property
    def is_bound(self) -> bool:
        return self.test in (Test.AT_LEAST, Test.AT_MOST)

    @property
    def is_near_miss(self) -> bool:
        return self.test is Test.AT_MOST and self.feature.floor > 0

    @property
    def weight(self) -> int:
        return self.feature.weight + _WEIGHTS.get(self.test, 0)

    def admits(self, measures: Array) -> Array:
        if self.modulus:
            return np.asarray(measures % self.modulus == self.value % self.modulus)
        if self.is_bound:
            return measures >= self.value if self.test is Test.AT_LEAST else measures <= self.value
        return np.asarray(measures == self.value)

    def holds(self, value: _T) -> bool:
        return bool(self.admits(np.asarray(self.feature.measure(value), float)))

    @property
    def predicate(self) -> str:
        shown = "{:.5g}" if self.feature.is_real else "{:.0f}"
        text = self.feature.phrases[self.test].format(shown.format(self.value), self.modulus)
        if self.gap is None:
            return text
        return f"{text} (the edge lies between there and {shown.format(self.gap)})"

    @property
    def text(self) -> str:
        return f"{self.feature.subject} {self.predicate}"


# No code takes a distance above this for zero.
_PLAINLY_NOT_ZERO = 0.1


def shared_clauses(feature: Feature[_T], measures: Array) -> Iterator[Clause[_T]]:
    """What can be said of the feature, given its measures on the inputs that fail."""
    least, most = float(measures.min()), float(measures.max())
    if not -inf < least <= most < inf:
        return
    clauses = [Clause(feature, Test.AT_LEAST, least)]
    if feature.floor < most < (_PLAINLY_NOT_ZERO if feature.floor else inf):
        clauses.append(Clause(feature, Test.AT_MOST, most))
    if least == most:
        clauses += [
            Clause(feature, test, least) for test in (Test.EXACTLY, Test.HOLDS if least else Test.LACKS)
        ]
    if Test.MULTIPLE in feature.phrases:
        numbers = measures.astype(int).tolist()
        if (divisor := gcd(*numbers)) > 2:
            clauses.append(Clause(feature, Test.MULTIPLE, divisor, divisor))
        if (period := gcd(*(n - numbers[0] for n in numbers))) > 2 and numbers[0] % period:
            clauses.append(Clause(feature, Test.REMAINDER, numbers[0] % period, period))
    yield from (clause for clause in clauses if clause.test in feature.phrases)


def in_words(clauses: Iterable[Clause[_T]]) -> str:
    """`the length is prime and is 17 or more`."""
    ordered = sorted(clauses, key=lambda clause: (clause.feature.subject, clause.test.value))
    parts = []
    for subject, own in groupby(ordered, key=lambda clause: clause.feature.subject):
        parts.append(f"{subject} {' and '.join(clause.predicate for clause in own)}")
    return ", and ".join(parts)
