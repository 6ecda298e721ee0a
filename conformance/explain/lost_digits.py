"""At which shapes a candidate that passes is less than tight. The search for a rule makes no further call."""

from collections.abc import Callable, Iterator, Mapping
from math import prod
from operator import itemgetter

from hyperdft.conformance.explain.clauses import Feature, in_words
from hyperdft.conformance.explain.features.numbers import number_features
from hyperdft.conformance.explain.rules import Result, Search, Space
from hyperdft.conformance.inputs.shapes import Shape

# An error within this factor below the tight limit may be a loss that only just does not show.
_CLEARLY = 2


def where_digits_are_lost(excess: Mapping[Shape, float]) -> str:
    """`excess` has the error on noise at each shape, over its tight limit. Nothing if no rule holds."""

    def result(shape: Shape) -> Result:
        if excess[shape] > 1:
            return Result.FAILS
        return Result.PASSES if excess[shape] * _CLEARLY <= 1 else Result.UNKNOWN

    space = Space[Shape](
        features=list(_features(len(next(iter(excess))))),
        key=tuple,
        cost=prod,
        allows=excess.__contains__,
        is_revealing=lambda shape: max(shape) > 4,
    )
    search = Search(space, result)
    for row in search.add(sorted(excess)):
        search.run(row)
    if (rule := search.rule()) is None:
        return ""
    return f"{'where' if rule.is_whole else 'at some sizes where'} {in_words(rule.clauses)}"


def _features(ndim: int) -> Iterator[Feature[Shape]]:
    numbers: dict[str, Callable[[Shape], int]] = {"the length": itemgetter(0)}
    if ndim > 1:
        numbers = {f"the length of axis {axis}": itemgetter(axis) for axis in range(ndim)}
        numbers |= {"the longest axis": max, "the number of samples": prod}
    for subject, number in numbers.items():
        yield from number_features(subject, number, lambda *_: ())
