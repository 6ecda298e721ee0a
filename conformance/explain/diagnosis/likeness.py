"""Which fresh values could refute a rule, judged by how much they have in common with the failures.

Any set of the properties that all failures share may be the real rule. So a value inside the stated rule
tells most if it lacks many of them, and one outside it if it has a set that no passing value has had.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Generic, TypeVar

_T = TypeVar("_T", bound=Hashable)


class Likeness(Generic[_T]):
    """`shared` are the properties of all the failing values. A set of them is held as bits."""

    def __init__(self, shared: Sequence[Callable[[_T], bool]]) -> None:
        self._shared = shared
        self._everything = self._left = (1 << len(shared)) - 1

    def _of(self, value: _T) -> int:
        return sum(1 << n for n, holds in enumerate(self._shared) if holds(value))

    def unlike(self, values: Iterable[_T]) -> Iterator[_T]:
        """Few values that lack, between them, all that any lacks. Each is taken to fail. Ties go by order."""
        sets = self._first_with_each_set(values)
        while sets:
            bits = min(sets, key=lambda bits: (bits & self._left).bit_count())
            if bits & self._left == self._left:
                return
            self._left &= bits
            yield sets[bits]

    def alike(self, values: Iterable[_T], passing: Iterable[_T]) -> Iterator[_T]:
        """Those more like the failures than any that passed, the likest first. Each is taken to pass."""
        sets = self._first_with_each_set(values)
        # A value that passed although it has everything rules out no set.
        cleared = {self._of(value) for value in passing} - {self._everything}
        for bits in sorted(sets, key=lambda bits: -(bits & self._left).bit_count()):
            if all(bits & self._left & ~other for other in cleared):
                cleared |= {bits} - {self._everything}
                yield sets[bits]

    def _first_with_each_set(self, values: Iterable[_T]) -> dict[int, _T]:
        sets: dict[int, _T] = {}
        for value in values:
            sets.setdefault(self._of(value), value)
        return sets
