"""The rule that tells failing values of one factor from passing ones.

A rule is a few clauses that all hold where the candidate fails. The simplest that fits what has been seen is
tried on fresh values, on both sides of each clause, and replaced for as long as a fresh value refutes it.
It is stated only if each of its clauses is needed.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import chain, combinations, islice
from operator import or_
from typing import Any, Generic, TypeVar

from hyperdft.conformance.explain.diagnosis.experiments import Experiments, Result, Split
from hyperdft.conformance.explain.diagnosis.likeness import Likeness
from hyperdft.conformance.inputs.cases import Step

_T = TypeVar("_T", bound=Hashable)

_ROUNDS = 50
_MOST_CLAUSES = 3
# How many fresh values test each side of a clause: as many as fit in `_SAMPLES`, between these numbers.
_FEWEST, _MOST, _SAMPLES = 2, 24, 200_000
# The same for the values that are picked for being like the failures, or unlike them.
_FEWEST_PICKED, _MOST_PICKED = 8, 96
# A clause is needed if the passes that it alone accounts for would come about by chance less often.
_CHANCE = 1e-4
# A rule that leaves some passing values unexplained needs this many failing ones.
_MANY = 6


@dataclass(frozen=True)
class Clause(Generic[_T]):
    """`subject`, `test` and `values` state it, and `holds` computes it. Lighter rules are tried first.

    With a `measure` it is a bound: its one value is the measure of the last failing value before the edge.
    """

    subject: str
    test: str
    holds: Callable[[_T], bool] = field(compare=False)
    values: tuple[Any, ...] = ()
    weight: int = field(default=4, compare=False)
    measure: Callable[[_T], Any] | None = field(default=None, compare=False)

    def of(self, subject: str, part: Callable[[Any], _T]) -> "Clause[Any]":
        """The same test, on a part of a larger value."""
        measure = self.measure
        outer = (lambda value: measure(part(value))) if measure else None
        return Clause(subject, self.test, lambda x: self.holds(part(x)), self.values, self.weight, outer)


def bound(test: str, measure: Callable[[_T], Any], failing: Iterable[_T], *, lower: bool) -> Clause[_T]:
    edge = (min if lower else max)(map(measure, failing))
    holds = (lambda value: measure(value) >= edge) if lower else (lambda value: measure(value) <= edge)
    return Clause("", test, holds, (edge,), 4 if lower else 5, measure)


def _obeys(clauses: Iterable[Clause[_T]], value: _T) -> bool:
    return all(clause.holds(value) for clause in clauses)


@dataclass(frozen=True)
class Rule(Generic[_T]):
    """`confirmed` counts the fresh values that it predicted rightly.

    Unless it is `sufficient`, some values pass although they obey it. `gaps` gives, for each bound whose edge
    could not be found exactly, the nearest measure that passes. Unless it is `tested`, it fits what was seen,
    but the time or the crashes ran out before every attempt to refute it was made.
    """

    clauses: tuple[Clause[_T], ...]
    confirmed: int
    sufficient: bool = True
    gaps: dict[Clause[_T], Any] = field(default_factory=dict)
    tested: bool = True

    @property
    def standing(self) -> str:
        """The last word of its kind of finding."""
        return "within" if not self.sufficient else "rule" if self.tested else "seen"

    def holds(self, value: _T) -> bool:
        return _obeys(self.clauses, value)

    @property
    def facts(self) -> list[dict[str, Any]]:
        return [
            {"subject": clause.subject, "test": clause.test, "values": clause.values}
            | ({"passes_at": self.gaps[clause]} if clause in self.gaps else {})
            for clause in self.clauses
        ]


class RuleSearch(ABC, Generic[_T]):
    """A subclass says what can be said of its factor's values, and where fresh ones come from."""

    # These say little unless they are the whole rule: the search went no further, or the values are generic.
    weak: tuple[str, ...] = ("at-most", "some-part")

    def __init__(self, experiments: Experiments, vary: Callable[[_T], Step]) -> None:
        self.experiments, self.vary = experiments, vary
        self.split = Split[_T]()
        self._tried: set[_T] = set()
        self._exclusions: dict[Clause[_T], tuple[int, int]] = {}

    @abstractmethod
    def clauses(self, failing: Sequence[_T]) -> Iterable[Clause[_T]]:
        """What might be true of all those values."""

    @abstractmethod
    def fresh(self) -> Iterable[_T]:
        """Values to test a rule on, the most telling first."""

    def looser(self, failing: Sequence[_T]) -> Iterable[Callable[[_T], bool]]:
        """Properties that follow from those clauses, and may be all that the fault needs."""
        return ()

    def corners(self, clauses: Sequence[Clause[_T]]) -> Iterable[_T]:
        """Values at the far edge of those clauses, which fresh ones seldom reach."""
        return ()

    def is_revealing(self, value: _T) -> bool:
        """False where a fault may vanish by accident, so that a rule need not account for a pass."""
        return True

    def between(self, clause: Clause[_T], passes: Any, fails: Any, base: _T) -> Iterable[_T] | None:
        """Values like `base` whose measure lies between those two. None if they cannot be made."""
        return None

    def is_convincing(self, clauses: Sequence[Clause[_T]], confirmed: int) -> bool:
        """Whether so many failing values would hardly obey so many clauses by chance."""
        return len(self.split.failing) >= (3 if confirmed else 2 + 2 * len(clauses))

    def result(self, value: _T) -> Result:
        return self.experiments.result(self.vary(value))

    def run(self, value: _T) -> Result:
        result = self.result(value)
        if value not in self._tried:
            self._tried.add(value)
            self.split.add(value, result)
        return result

    def rule(self, held_back: Sequence[_T] = ()) -> Rule[_T] | None:
        """All of `held_back` are run, as fresh values, whatever rule is tried."""
        rejected: list[set[Clause[_T]]] = []
        for _ in range(_ROUNDS):
            if not (clauses := self._fitting(rejected)):
                if self._learns_more(held_back):
                    continue
                break
            failing, denied, fresh = len(self.split.failing), self.experiments.denied, self._untried()
            if (first := self._challenge(clauses, self._doubts(clauses, fresh))) is None:
                continue
            tested = denied == self.experiments.denied
            with self.experiments.using(0.7):
                edges = {clause: self._find_edge(clause, clauses) for clause in clauses if clause.measure}
            if len(self.split.failing) > failing + first[Result.FAILS]:
                continue
            probes = chain(self._probes(clauses, fresh), self._beyond_bounds(clauses, fresh), held_back)
            if (second := self._challenge(clauses, probes)) is None:
                continue
            counts = first + second
            tested &= bool(counts[Result.FAILS]) or not counts[Result.UNKNOWN]
            if self.is_convincing(clauses, counts[Result.FAILS]) and self._are_needed(clauses):
                gaps = {clause: passes for clause, passes in edges.items() if passes is not None}
                return Rule(clauses, counts[Result.FAILS] + counts[Result.PASSES], gaps=gaps, tested=tested)
            rejected.append(set(clauses))
        for value in held_back:
            self.run(value)
        return self._necessary_rule()

    def _untried(self) -> list[_T]:
        return [value for value in dict.fromkeys(self.fresh()) if value not in self._tried]

    def _learns_more(self, held_back: Sequence[_T]) -> bool:
        """With no rule to go by, the values most like the failures are tried, and those held back."""
        tried, failing = self.split.tried, self.split.failing
        alike = (
            self._likeness().alike(self._cheapest_first(self._untried()), self._binding) if failing else ()
        )
        if not any(self.run(value) is Result.FAILS for value in self._affordable(alike)):
            for value in held_back:
                self.run(value)
        return self.split.tried > tried and len(failing) < _MOST_PICKED

    def _are_needed(self, clauses: Sequence[Clause[_T]]) -> bool:
        """Whether each clause accounts for passes that the others do not, and for more than luck would."""
        failing = len(self.split.failing)
        share = failing / (failing + sum(_obeys(clauses, value) for value in self._binding))
        for clause in clauses if len(clauses) > 1 or share < 1 else ():
            others = [other for other in clauses if other is not clause]
            passes = sum(_obeys(others, value) and not clause.holds(value) for value in self._binding)
            if passes < (1 if clause.measure else _FEWEST) or (1 - share) ** passes > _CHANCE:
                return False
        return True

    @property
    def _binding(self) -> list[_T]:
        return list(filter(self.is_revealing, self.split.passing)) or self.split.passing

    def _excluding(self, passing: Sequence[_T]) -> dict[Clause[_T], int]:
        """The clauses that all failing values obey, each with a bit for every passing value that does not."""
        found = {}
        for clause in self.clauses(self.split.failing):
            if all(map(clause.holds, self.split.failing)):
                done, bits = self._exclusions.get(clause, (0, 0))
                bits |= sum(1 << n for n in range(done, len(passing)) if not clause.holds(passing[n]))
                if self.is_revealing(passing[0]):  # Only then is the list sure to grow at its end alone.
                    self._exclusions[clause] = len(passing), bits
                found[clause] = bits
        return {clause: bits for clause, bits in found.items() if bits}

    def _fitting(self, rejected: Sequence[set[Clause[_T]]]) -> tuple[Clause[_T], ...]:
        """The shortest and lightest rule that fits all that has been seen, if one does."""
        if not self.split.failing or not (passing := self._binding):
            return ()
        excluding, everything = self._excluding(passing), (1 << len(passing)) - 1
        for size in range(1, _MOST_CLAUSES + 1):
            rules = zip(combinations(excluding, size), combinations(excluding.values(), size), strict=True)
            fitting = (rule for rule, bits in rules if reduce(or_, bits) == everything)
            if new := [rule for rule in fitting if not any(old <= set(rule) for old in rejected)]:
                return min(new, key=lambda rule: sum(clause.weight for clause in rule))
        return ()

    def _challenge(self, clauses: Sequence[Clause[_T]], values: Iterable[_T]) -> Counter[Result] | None:
        """What came of the values, or None once one refutes the rule. UNKNOWN counts only if they obey it."""
        counts = Counter[Result]()
        for value in values:
            if value in self._tried:
                continue
            result, obeys = self.run(value), _obeys(clauses, value)
            if result is not (Result.PASSES if obeys else Result.FAILS):
                counts[result] += obeys or result is Result.PASSES
            elif not obeys or self.is_revealing(value):
                return None
        return counts

    def _doubts(self, clauses: Sequence[Clause[_T]], fresh: Sequence[_T]) -> Iterator[_T]:
        """Values inside the rule that are least like the failures, then those outside that are most like."""
        likeness, ordered = self._likeness(), self._cheapest_first(fresh)
        inside = [value for value in ordered if _obeys(clauses, value)]
        yield from inside[:1]
        yield from self._affordable(likeness.unlike(inside))
        yield from self._affordable(self.corners(clauses))
        # Bisection finds what lies beyond a bound sooner.
        bounds = [clause for clause in clauses if clause.measure]
        outside = (value for value in ordered if _obeys(bounds, value) and not _obeys(clauses, value))
        yield from self._affordable(likeness.alike(outside, self._binding))

    def _beyond_bounds(self, clauses: Sequence[Clause[_T]], fresh: Sequence[_T]) -> Iterator[_T]:
        """Values past a bound that are most like the failures, since bisection varies only one thing."""
        bounds = [clause for clause in clauses if clause.measure]
        beyond = (value for value in fresh if value not in self._tried and not _obeys(bounds, value))
        yield from self._affordable(self._likeness().alike(self._cheapest_first(beyond), self._binding))

    def _likeness(self) -> Likeness[_T]:
        failing = self.split.failing
        # An upper bound may only reflect how far the search went.
        stated = (clause.holds for clause in self.clauses(failing) if clause.test != "at-most")
        return Likeness([holds for holds in chain(stated, self.looser(failing)) if all(map(holds, failing))])

    def _cheapest_first(self, values: Iterable[_T]) -> list[_T]:
        return sorted(filter(self.is_revealing, values), key=self.cost)

    def cost(self, value: _T) -> int:
        return self.vary(value).samples

    def _affordable(
        self, values: Iterable[_T], fewest: int = _FEWEST_PICKED, most: int = _MOST_PICKED
    ) -> Iterator[_T]:
        samples = 0
        for count, value in enumerate(islice(values, most)):
            samples += self.cost(value)
            if count >= fewest and samples > _SAMPLES:
                return
            yield value

    def _probes(self, clauses: Sequence[Clause[_T]], fresh: Iterable[_T]) -> Iterator[_T]:
        """Fresh values that obey the rule, and for each clause some that break it alone."""
        groups: dict[tuple[Clause[_T], ...], list[_T]] = {(): []}
        for value in fresh:
            broken = tuple(clause for clause in clauses if not clause.holds(value))
            if len(broken) <= 1 and value not in self._tried:
                groups.setdefault(broken, []).append(value)
        for group in groups.values():
            yield from self._affordable(sorted(group, key=lambda v: not self.is_revealing(v)), _FEWEST, _MOST)

    def _nearest_pass(self, clause: Clause[_T], others: Sequence[Clause[_T]]) -> Any:
        """The measure closest to a bound, among the passing values that break it and obey the others."""
        measure, edge = clause.measure, clause.values[0]
        assert measure is not None
        beyond = [measure(v) for v in self._binding if _obeys(others, v) and not clause.holds(v)]
        return min(beyond, key=lambda other: abs(other - edge), default=edge)

    def _find_edge(self, clause: Clause[_T], clauses: Sequence[Clause[_T]]) -> Any:
        """Bisect a bound. Gives the nearest measure that passes, unless nothing lies in between."""
        measure, others = clause.measure, [other for other in clauses if other is not clause]
        assert measure is not None

        fails = clause.values[0]
        base = next(value for value in self.split.failing if measure(value) == fails)
        # A value that tells nothing limits the search too, but is no proof of where the edge is.
        passes = limit = self._nearest_pass(clause, others)
        while (values := self.between(clause, limit, fails, base)) is not None:
            if (value := next((each for each in values if _obeys(others, each)), None)) is None:
                return None if limit == passes else passes
            if (result := self.run(value)) is Result.FAILS:
                fails, base = measure(value), value
            else:
                limit = measure(value)
                passes = limit if result is Result.PASSES else passes
        return passes

    def _necessary_rule(self) -> Rule[_T] | None:
        """Where no rule is exact: one that all the failing values obey, and few of the passing ones."""
        for _ in range(4):
            if len(self.split.failing) < _MANY or not (passing := self._binding):
                return None
            excluding = {c: bits for c, bits in self._excluding(passing).items() if c.test not in self.weak}
            excluded, clauses = 0, list[Clause[_T]]()
            for _ in range(2):
                gains = {c: (bits & ~excluded).bit_count() for c, bits in excluding.items()}
                best = max(gains, key=lambda clause: (gains[clause], -clause.weight), default=None)
                if best and 4 * gains[best] >= max(len(passing) - excluded.bit_count(), 4 * _MANY):
                    clauses.append(best)
                    excluded |= excluding[best]
            if not clauses or len(passing) - excluded.bit_count() > 2 * len(self.split.failing):
                return None
            outside = [value for value in self._untried() if not _obeys(clauses, value)]
            # Here a pass may have another reason, so it rules nothing out.
            alike = self._likeness().alike(self._cheapest_first(outside), ())
            results = [self.run(v) for v in chain(self._affordable(alike), self._probes(clauses, outside))]
            if Result.FAILS not in results:
                needed = next(filter(self._are_needed, (clauses, clauses[:1])), None)
                if not needed:
                    return None
                # A pass need not be due to the bound here, so nothing is known of its edge.
                fits = not any(_obeys(needed, value) for value in self._binding)
                return Rule(tuple(needed), results.count(Result.PASSES), sufficient=fits, tested=False)
        return None
