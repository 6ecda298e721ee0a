"""A relation between the candidate's own integers that holds in every failing call, and in no passing one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations
from math import comb, gcd

from hyperdft.adapters.code import Return, Trace

# Each is written as Python, with a number for each variable. The simplest come first.
_TESTS: dict[str, Callable[..., bool]] = {
    "{0} < 0": lambda a: a < 0,
    "{0} == 0": lambda a: a == 0,
    "{0} % 2 == 1": lambda a: a % 2 == 1,
    "{0} % 2 == 0": lambda a: a % 2 == 0,
    "{0} == {1}": lambda a, b: a == b,
    "{0} < {1}": lambda a, b: a < b,
    "{0} <= {1}": lambda a, b: a <= b,
    "{0} != {1}": lambda a, b: a != b,
    "{0} % {1} != 0": lambda a, b: b > 0 and a % b != 0,
    "{0} % {1} == 0": lambda a, b: b > 0 and a % b == 0,
    "gcd({0}, {1}) > 1": lambda a, b: gcd(a, b) > 1,
    "gcd({0}, {1}) == 1": lambda a, b: gcd(a, b) == 1,
    "{0} < 2 * {1}": lambda a, b: a < 2 * b,
    "{0} > 2 * {1}": lambda a, b: a > 2 * b,
    "{0} < 2 * {1} - 1": lambda a, b: a < 2 * b - 1,
    "{0} < 2 * {1} - 2": lambda a, b: a < 2 * b - 2,
    "{0} % {1} == 1": lambda a, b: b > 0 and a % b == 1,
    "{0} * {1} < {2}": lambda a, b, c: a * b < c,
}
_REPEATS = "unique({0}).size < {0}.size"
_FEWEST = 3
# The chance that any of the relations tried would sort the calls so well by luck.
_CHANCE = 1e-3


@dataclass(frozen=True)
class Relation:
    """A test of the variables `names`, as the function at `place` ends."""

    place: str
    function: str
    test: str
    names: tuple[str, ...]

    def returns(self, trace: Trace) -> Iterator[Return]:
        """Those that have its variables."""
        needed = [f"len({name})" if self.test == _REPEATS else name for name in self.names]
        ours = (each for each in trace.returns if each.place == self.place)
        return (each for each in ours if all(name in each.integers for name in needed))

    def witness(self, trace: Trace) -> Return | None:
        """The first return at which it holds."""
        return next(filter(self._holds, self.returns(trace)), None)

    def _holds(self, end: Return) -> bool:
        if self.test == _REPEATS:
            return self.names[0] in end.repeating
        return _TESTS[self.test](*(end.integers[name] for name in self.names))


def separating_relation(failing: Sequence[Trace], passing: Sequence[Trace]) -> Relation | None:
    if len(failing) < _FEWEST:
        return None
    relations = [each for each in _relations(failing[0]) if each.witness(failing[0])]
    for tried, relation in enumerate(relations, 1):
        if all(map(relation.witness, failing)) and not any(map(relation.witness, passing)):
            # A call that never has those variables is no evidence for what is said of them.
            against = sum(any(relation.returns(trace)) for trace in passing)
            if against >= _FEWEST and comb(against + len(failing), against) > tried / _CHANCE:
                return relation
    return None


def _relations(trace: Trace) -> list[Relation]:
    """The likeliest to say something first: simple tests, of plain variables before lengths of arrays."""
    found: dict[Relation, None] = {}
    for end in {(each.place, *each.integers, each.repeating): each for each in trace.returns}.values():
        found |= dict.fromkeys(Relation(end.place, end.function, _REPEATS, (n,)) for n in end.repeating)
        for test in _TESTS:
            for names in permutations(end.integers, test.count("{")):
                found[Relation(end.place, end.function, test, names)] = None
    order = [_REPEATS, *_TESTS]
    return sorted(found, key=lambda each: (order.index(each.test), -sum(map(str.isidentifier, each.names))))
