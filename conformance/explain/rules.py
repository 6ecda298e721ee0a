"""The one search for a rule that tells failing inputs from passing ones, and the one bisection.

A rule is a few clauses that all hold where the candidate fails. The simplest that fits what has been seen is
put to inputs that are picked to refute it, and replaced for as long as one does.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import reduce
from itertools import chain, combinations, compress, islice
from math import comb, sqrt
from operator import or_
from typing import Any, Generic, TypeVar

import numpy as np

from hyperdft.conformance.explain.clauses import Clause, Feature, Test, in_words, shared_clauses
from hyperdft.reference.arrays import Array

_T = TypeVar("_T")
# A clause without its number.
_Form = tuple[Feature[Any], Test]

_ROUNDS, _MOST_UNSUPPORTED = 60, 3
_MOST_CLAUSES = 3
# Rules of several clauses are made from so many of the most telling.
_BEST_CLAUSES = 48
# How many inputs test each side of a clause: from those that are waiting, and newly made.
_PICKED, _MADE = 12, 4
# In small calls, for the inputs that are still waiting when a rule has survived those.
_LAST_TEST = 400
# A rule is stated only if the failures could have fallen in so many ways among the inputs tried. Each
# further clause multiplies that by the second number.
_WAYS, _WAYS_A_CLAUSE = 1000, 30
# A real edge is found to this ratio, and tested on other inputs this far to either side.
_EDGE, _MARGIN = 1 + 1e-6, 1.02
_SCAN = 1000
# A rule that leaves some passes unexplained needs so many failures, and has to account for so many passes.
_MANY = 6


class Result(IntEnum):
    """A call that was refused or was marginal is UNKNOWN. One that could not be paid for stays UNTRIED."""

    UNTRIED = 0
    FAILS = 1
    PASSES = 2
    UNKNOWN = 3


@dataclass(frozen=True)
class Rule(Generic[_T]):
    """Unless it `is_whole`, some inputs pass although they obey it."""

    clauses: tuple[Clause[_T], ...]
    is_whole: bool = True

    def holds(self, value: _T) -> bool:
        return all(clause.holds(value) for clause in self.clauses)


@dataclass(frozen=True)
class Space(Generic[_T]):
    """The inputs of a search. Equal ones have one `key`, and only those that it `allows` are tried.

    Where an input is not `revealing`, a fault may vanish by accident, so no rule need account for its pass.
    `relatives` are inputs that have much in common with one that fails.
    """

    features: Sequence[Feature[_T]]
    key: Callable[[_T], Hashable]
    cost: Callable[[_T], float]
    allows: Callable[[_T], bool]
    is_revealing: Callable[[_T], bool]
    relatives: Callable[[_T], Iterable[_T]] = lambda _: ()


class Search(Generic[_T]):
    """It keeps a table with a row for each input, tried or waiting, and a column for each feature."""

    def __init__(self, space: Space[_T], test: Callable[[_T], Result]) -> None:
        self._space, self._test = space, test
        self._values: list[_T] = []
        self._rows: dict[Hashable, int] = {}
        self._columns = {feature: n for n, feature in enumerate(space.features)}
        self._table = np.empty((0, len(space.features)))
        self._results, self._revealing, self._costs = np.empty(0, int), np.empty(0, bool), np.empty(0)
        self._has_relatives: set[int] = set()
        self._denied = 0

    def add(self, values: Iterable[_T]) -> list[int]:
        """Gives the rows of those that may be tried."""
        space, known, rows = self._space, len(self._values), []
        for value in filter(space.allows, values):
            rows.append(self._rows.setdefault(space.key(value), len(self._values)))
            if rows[-1] == len(self._values):
                self._values.append(value)
        if new := self._values[known:]:
            measures = [[feature.measure(value) for feature in space.features] for value in new]
            self._table = np.concatenate([self._table, np.array(measures, float)])
            self._results = np.append(self._results, [Result.UNTRIED] * len(new))
            self._revealing = np.append(self._revealing, [space.is_revealing(value) for value in new])
            self._costs = np.append(self._costs, [space.cost(value) for value in new])
        return list(dict.fromkeys(rows))

    def run(self, row: int) -> Result:
        if self._results[row] == Result.UNTRIED:
            result = self._test(self._values[row])
            self._denied += result is Result.UNTRIED
            self._results[row] = result or Result.UNKNOWN
        return Result(self._results[row])

    def survey(self, values: Iterable[_T], calls: float) -> None:
        """Try the cheapest for so many calls. A third are held back, as fresh inputs for a rule."""
        rows = sorted(self.add(values), key=lambda row: self._costs[row])
        for place, row in enumerate(rows):
            if place % 3 != 2 and (calls := calls - self._costs[row]) >= 0:
                self.run(row)

    def found(self, result: Result) -> list[_T]:
        return [self._values[row] for row in np.flatnonzero(self._results == result)]

    @property
    def binding(self) -> list[_T]:
        """The inputs whose pass a rule has to account for."""
        return [self._values[row] for row in np.flatnonzero(self._passing)]

    @property
    def _failing(self) -> Array:
        return np.asarray(self._results == Result.FAILS)

    @property
    def _passing(self) -> Array:
        passing = self._results == Result.PASSES
        return np.asarray(
            passing & self._revealing if self._revealing[self._failing | passing].any() else passing
        )

    @property
    def _tried(self) -> int:
        return int(np.isin(self._results, (Result.FAILS, Result.PASSES)).sum())

    def rule(self) -> Rule[_T] | None:
        unsupported: list[set[_Form]] = []
        for _ in range(_ROUNDS if self._failing.any() and self._passing.any() else 0):
            self._add_relatives()
            failures, tried, denied = self._failing.sum(), self._tried, self._denied
            if not (clauses := self._simplest(unsupported)):
                if not self._finds_failure(self._most_alike(self._results == Result.UNTRIED)):
                    break
            elif self._survives(clauses):
                if self._denied - denied > self._tried - tried:
                    return None  # Most of the attempts to refute it could not be made.
                if self._is_supported(clauses):
                    return Rule(tuple(replace(each, gap=self._gap(each, clauses)) for each in clauses))
                unsupported.append(_forms(clauses))
            if self._failing.sum() > failures:
                unsupported.clear()
            elif len(unsupported) == _MOST_UNSUPPORTED:
                break
        return self._partial_rule()

    def _add_relatives(self) -> None:
        rows = np.flatnonzero(self._failing)
        cheapest = int(rows[np.lexsort((self._costs[rows], ~self._revealing[rows]))[0]])
        largest = int(rows[self._costs[rows].argmax()])
        for row in {cheapest, largest, int(rows[-1])} - self._has_relatives:
            if len(self._has_relatives) < _PICKED:
                self._has_relatives.add(row)
                self.add(self._space.relatives(self._values[row]))

    def _measures(self, clause: Clause[_T]) -> Array:
        return self._table[:, self._columns[clause.feature]]

    def _obeying(self, clauses: Iterable[Clause[_T]]) -> Array:
        obeying = np.ones(len(self._values), bool)
        for clause in clauses:
            obeying &= clause.admits(self._measures(clause))
        return obeying

    def _accounted_for(self, clause: Clause[_T]) -> Array:
        """The rows whose pass the clause explains."""
        measures = self._measures(clause)
        explained = ~clause.admits(measures)
        return np.asarray(explained | (measures < clause.feature.floor) if clause.is_near_miss else explained)

    def _shared(self) -> list[Clause[_T]]:
        """The clauses that all failures obey, the lightest first."""
        failing = self._table[self._failing]
        clauses = (shared_clauses(feature, failing[:, column]) for feature, column in self._columns.items())
        return sorted((clause for each in clauses for clause in each), key=lambda clause: clause.weight)

    def _explained_passes(self) -> dict[Clause[_T], int]:
        """Each of those with a bit for every pass that it accounts for, in order of how many they have."""
        passing = self._passing
        bits = {c: int.from_bytes(np.packbits(self._accounted_for(c)[passing])) for c in self._shared()}
        return dict(sorted((pair for pair in bits.items() if pair[1]), key=lambda pair: -pair[1].bit_count()))

    def _simplest(self, unsupported: Sequence[set[_Form]]) -> tuple[Clause[_T], ...]:
        """The shortest and lightest rule that fits all that has been seen, if one does."""
        explained, passes = self._explained_passes(), int(self._passing.sum())
        best = list(explained)[:_BEST_CLAUSES]
        for count in range(1, _MOST_CLAUSES + 1):
            fitting = [
                rule
                for rule in combinations(explained if count < _MOST_CLAUSES else best, count)
                if reduce(or_, map(explained.__getitem__, rule)).bit_count() == passes
                and not any(old <= _forms(rule) for old in unsupported)
            ]
            if fitting:
                return min(fitting, key=lambda rule: (sum(each.weight for each in rule), len(in_words(rule))))
        return ()

    def _survives(self, clauses: Sequence[Clause[_T]]) -> bool:
        if self._is_refuted(clauses, self._challenges(clauses)):
            return False
        failures = self._failing.sum()
        for clause in (each for each in clauses if each.is_bound):
            self._bisect(clause, [other for other in clauses if other is not clause])
        if self._failing.sum() > failures:
            return False
        bases = self.binding[:_MADE] if any(clause.feature.is_real for clause in clauses) else []
        outside = self.add(_made_to_obey(base, clauses, 1 / _MARGIN) for base in bases)
        return not self._is_refuted(clauses, chain(outside, self._others_waiting()))

    def _is_refuted(self, clauses: Sequence[Clause[_T]], rows: Iterable[int]) -> bool:
        for row in rows:
            result, obeys = self.run(row), self._obeying(clauses)[row]
            is_explained = any(self._accounted_for(clause)[row] for clause in clauses)
            if (result is Result.FAILS and not obeys) or (self._passing[row] and not is_explained):
                return True
        return False

    def _challenges(self, clauses: Sequence[Clause[_T]]) -> Iterator[int]:
        """Passes made to obey the rule or all but one clause; then waiting inputs on each side of those."""
        for base in self.binding[:_MADE]:
            rules = (clauses, *combinations(clauses, len(clauses) - 1))
            yield from self.add(_made_to_obey(base, rule, _MARGIN) for rule in rules)
        waiting = self._results == Result.UNTRIED
        yield from self._least_alike(waiting & self._obeying(clauses) & self._revealing)
        for clause in clauses:
            others = self._obeying(other for other in clauses if other is not clause)
            yield from self._most_alike(waiting & others & ~self._obeying([clause]))

    def _others_waiting(self) -> Iterator[int]:
        """As many as a last test can pay for, those most like the failures first."""
        rows, likeness = self._cheapest_first(self._results == Result.UNTRIED), self._likeness().sum(axis=1)
        rows.sort(key=lambda row: -likeness[row])
        return compress(rows, np.cumsum(self._costs[rows]) <= _LAST_TEST)

    def _likeness(self) -> Array:
        """For each row, which of the clauses that all failures share it obeys. Any may be the real rule."""
        columns = [clause.admits(self._measures(clause)) for clause in self._shared()]
        return np.array(columns, bool).reshape(len(columns), len(self._values)).T

    def _least_alike(self, among: Array) -> Iterator[int]:
        """Rows that lack, between them, as much as can be of what the failures have in common.

        An upper bound may lie anywhere above the failures, so the largest of each measure is among them.
        """
        bounded = [column for feature, column in self._columns.items() if Test.AT_MOST in feature.phrases]
        measures = self._table[:, bounded]
        is_short_of_most = measures < measures[among].max(axis=0, initial=-np.inf)
        rows, likeness = self._cheapest_first(among), np.hstack([self._likeness(), is_short_of_most])
        common = np.ones(likeness.shape[1], bool)
        for _ in range(min(_PICKED, len(rows))):
            row = rows.pop(int((likeness[rows] & common).sum(axis=1).argmin()))
            common &= likeness[row]
            yield row

    def _most_alike(self, among: Array) -> Iterator[int]:
        """Rows that have most in common with the failures. Those no more like them than a pass come last."""
        likeness = self._likeness()
        rows = sorted(self._cheapest_first(among), key=lambda row: -likeness[row].sum())[: _PICKED**2]
        for _ in range(min(_PICKED, len(rows))):
            passes = likeness[self._passing]
            novel = (row for row in rows if (likeness[row] & ~passes).any(axis=1).all())
            rows.remove(row := next(novel, rows[0]))
            yield row

    def _cheapest_first(self, among: Array) -> list[int]:
        rows = np.flatnonzero(among)
        return list(map(int, rows[np.lexsort((self._costs[rows], ~self._revealing[rows]))]))

    def _finds_failure(self, rows: Iterable[int]) -> bool:
        return any(self.run(row) is Result.FAILS for row in rows)

    def _nearest_beyond(self, clause: Clause[_T], edge: float, among: Array) -> int | None:
        sign = 1 if clause.test is Test.AT_MOST else -1
        outward = sign * self._measures(clause)
        rows = np.flatnonzero(among & (outward > sign * edge))
        return int(rows[outward[rows].argmin()]) if len(rows) else None

    def _bisect(self, clause: Clause[_T], others: Sequence[Clause[_T]]) -> None:
        """Try inputs between the last failure and the first pass, until there is none between."""
        measure = clause.feature.measure
        while True:
            measures, failing = self._measures(clause), np.flatnonzero(self._failing)
            inner = failing[(np.argmax if clause.test is Test.AT_MOST else np.argmin)(measures[failing])]
            # An input that tells nothing ends the search too, but does not show where the edge is.
            stops = self._obeying(others) & (self._passing | (self._results == Result.UNKNOWN))
            if (outer := self._nearest_beyond(clause, measures[inner], stops)) is None:
                return
            low, high = sorted(measures[[inner, outer]])
            made = (
                value
                for pivot in _pivots(low, high, clause.feature)
                for row in (inner, outer)
                for value in clause.feature.impose(self._values[row], pivot)
                if self._space.allows(value)
                and self._space.key(value) not in self._rows
                and low < measure(value) < high
                and all(other.holds(value) for other in others)
            )
            waiting = (
                (self._results == Result.UNTRIED)
                & self._obeying(others)
                & (low < measures)
                & (measures < high)
            )
            between = np.flatnonzero(waiting)[measures[waiting].argsort()].tolist()
            if not (rows := self.add(islice(made, 1)) or between[len(between) // 2 :]):
                return
            self.run(rows[0])

    def _gap(self, clause: Clause[_T], clauses: Sequence[Clause[_T]]) -> float | None:
        others = self._obeying(other for other in clauses if other is not clause)
        passes = self._nearest_beyond(clause, clause.value, others & self._passing)
        if not clause.is_bound or passes is None:
            return None
        measure = float(self._measures(clause)[passes])
        low, high = sorted((measure, clause.value))
        if clause.feature.is_real:
            return measure if high > low * _MARGIN else None
        between = (low < self._measures(clause)) & (self._measures(clause) < high)
        return measure if (others & between & (self._results == Result.UNKNOWN)).any() else None

    def _is_supported(self, clauses: Sequence[Clause[_T]]) -> bool:
        """Whether enough inputs could have refuted the rule, and each clause has passes of its own."""
        failures, passes = int(self._failing.sum()), int(self._passing.sum())
        if failures <= 2 * len(clauses):
            return False
        # Imposing one real bound may undo another. Then no fresh input has obeyed them both.
        if sum(clause.feature.is_real for clause in clauses) > 1:
            made = (_made_to_obey(base, clauses, _MARGIN) for base in self.binding[:_MADE])
            if not any(map(Rule(tuple(clauses)).holds, made)):
                return False
        for clause in clauses:
            others = self._obeying(other for other in clauses if other is not clause)
            if (self._passing & others & ~self._obeying([clause])).sum() < (1 if clause.is_bound else 2):
                return False
        return bool(comb(failures + passes, failures) >= _WAYS * _WAYS_A_CLAUSE ** (len(clauses) - 1))

    def _partial_rule(self) -> Rule[_T] | None:
        """Where no rule is whole: a clause that all failures obey, and few of the passes."""
        for _ in range(_MOST_UNSUPPORTED if self._failing.sum() >= _MANY else 0):
            explained = self._explained_passes()
            clause = next((c for c in explained if c.test is not Test.AT_MOST or c.is_near_miss), None)
            if clause is None:
                break
            accounted = explained[clause].bit_count()
            left = self._passing.sum() - accounted
            if accounted < _MANY or not 0 < left <= min(accounted, 2 * self._failing.sum()):
                break
            if not self._finds_failure(
                self._most_alike((self._results == Result.UNTRIED) & ~self._obeying([clause]))
            ):
                return Rule((clause,), is_whole=False)
        return None


def _forms(clauses: Iterable[Clause[_T]]) -> set[_Form]:
    return {(clause.feature, clause.test) for clause in clauses}


def _made_to_obey(base: _T, clauses: Sequence[Clause[_T]], margin: float) -> _T:
    """The input with each clause imposed in turn, and real ones by that margin."""
    for clause in sorted(clauses, key=lambda clause: clause.is_bound):
        wanted = clause.value
        if clause.feature.is_real:
            wanted *= margin if clause.test is Test.AT_LEAST else 1 / margin
        if clause.is_bound or not clause.holds(base):
            base = next(iter(clause.feature.impose(base, wanted)), base)
    return base


def _pivots(low: float, high: float, feature: Feature[_T]) -> Iterator[float]:
    """Measures between the two, from the middle outward."""
    middle = sqrt(low) * sqrt(high) if 0 < 4 * low < high else (low + high) / 2
    if not feature.is_real:
        around = (round(middle) + sign * offset for offset in range(_SCAN) for sign in (1, -1))
        yield from (n for n in islice(around, 2 * int(high - low)) if low < n < high)
    elif high > max(low * _EDGE, feature.floor, np.finfo(float).tiny):
        yield middle
