"""Find the sizes that a function accepts, confirming its description at each of them.

A size at which it raises, or returns another shape, is a limit to declare. A size at which it returns
wrong numbers is not: that refutes the description.
"""

import time
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from math import prod
from typing import Any

from hyperdft.adapters.declare.sizes import Sizes, read_sizes
from hyperdft.conformance.explain.identify.confirm import contradicted
from hyperdft.conformance.explain.identify.description import Description
from hyperdft.conformance.explain.identify.probe import NoAnswer, Shape
from hyperdft.conformance.explain.identify.trial import miss
from hyperdft.conformance.records.words import length_or_shape

REACH = 2**17
_MAX_NUMBERS = 2**20
_SHORT = (*range(1, 10), 12, 15, 16, 17)
# A function that takes this long over one signal could not be checked at every size.
_SLOW_SECONDS = 0.5
_QUICK_SECONDS = 0.02
_RULES: dict[str, Callable[[int], bool]] = {
    "any": lambda length: True,
    "even": lambda length: length % 2 == 0,
    "power-of-two": lambda length: length.bit_count() == 1,
}


@dataclass
class _Survey:
    found: Description
    given: Sizes
    square: bool = False
    refusals: dict[Shape, str] = field(default_factory=dict)
    seconds: dict[Shape, float] = field(default_factory=dict)

    def shape(self, axis: int, length: int) -> Shape:
        axes = self.found.convention.axes
        moved = axes if self.square and axis in axes else (axis,)
        return tuple(length if a in moved else n for a, n in enumerate(self.found.probe.shape))

    def accepts(self, shape: Shape) -> bool:
        if self.given.allows(shape) and shape not in self.seconds and shape not in self.refusals:
            function = self.found.probe.function

            def timed(*arguments: Any) -> Any:
                start = time.perf_counter()
                result = function(*arguments)
                self.seconds[shape] = time.perf_counter() - start
                return result

            found = replace(self.found, probe=replace(self.found.probe, function=timed))
            try:
                problem = miss(found, shape, found.precision[0])
                # The first call at a size may have compiled or planned.
                if self.seconds[shape] > _SLOW_SECONDS:
                    problem = problem or miss(found, shape, found.precision[0])
            except NoAnswer as refusal:
                self.seconds.pop(shape, None)
                self.refusals[shape] = str(refusal)
            else:
                if problem:
                    advice = "If it is not meant for that size, give --sizes, --min-size or --max-size."
                    raise contradicted(found, f"at {length_or_shape(shape)}", problem, advice)
        return shape in self.seconds


def with_sizes(found: Description, reach: int = REACH) -> Description:
    """The description with its size limits, and the shapes at which it was confirmed."""
    convention, base = found.convention, found.probe.shape
    survey = _Survey(found, read_sizes(found.limits, convention.ndim, convention.axes))
    survey.accepts(base)
    survey.square = len(convention.axes) > 1 and not any(
        survey.accepts(survey.shape(axis, length))
        for axis in convention.axes
        for length in (base[axis] + 1, base[axis] + 2, 2 * base[axis], base[axis] // 2)
    )
    tried = [_walk(survey, axis, reach) for axis in range(convention.ndim)]
    rule = _rule([tried[axis] for axis in convention.axes])
    least, most = [], []
    for axis, lengths in enumerate(tried):
        admits = _RULES[rule if isinstance(rule, str) and axis in convention.axes else "any"]
        listed = not isinstance(rule, str) and axis in convention.axes
        low, high = (1, None) if listed else _bounds(survey, axis, lengths, admits)
        least.append(low)
        most.append(high)

    limits: dict[str, Any] = {"sizes": rule} if rule != "any" else {}
    if survey.square:
        limits["square"] = True
    if max(least) > 1:
        limits["min_size"] = per_axis(found, least)
    if any(most):
        limits["max_size"] = per_axis(found, [n or survey.given.most[a] for a, n in enumerate(most)])
    found = replace(found, limits=found.limits | limits)
    _confirm_corners(survey, found)
    if survey.refusals:
        shape, refusal = next(iter(survey.refusals.items()))
        found = found.noting(f"It does not take every size: at {length_or_shape(shape)} it {refusal}.")
    if slow := [shape for shape, seconds in survey.seconds.items() if seconds > _SLOW_SECONDS]:
        seconds, at = survey.seconds[slow[0]], length_or_shape(slow[0])
        found = found.noting(f"It took {seconds:.1f} s at {at}; max_size keeps a check short.")
    return replace(found, confirmed=tuple(survey.seconds))


def _walk(survey: _Survey, axis: int, reach: int) -> dict[int, bool]:
    """Whether each length tried on an axis is accepted: all short ones, then steps of about 1.5."""
    base = survey.found.probe.shape[axis]
    rungs = [n for k in range(5, reach.bit_length()) for n in (2**k * 3 // 4 - 1, 2**k * 3 // 4, 2**k)]
    listed = survey.given.rule if isinstance(survey.given.rule, tuple) else ()
    tried: dict[int, bool] = {}
    for length in sorted({base, *(n for n in (*_SHORT, *rungs, *listed) if n <= reach)}):
        shape = survey.shape(axis, length)
        if length > base and prod(shape) * survey.found.convention.algebra.real_dimension > _MAX_NUMBERS:
            break
        if survey.given.allows(shape):
            tried[length] = survey.accepts(shape)
            if length >= base and survey.seconds.get(shape, 0) > _SLOW_SECONDS:
                break
    return tried


def _rule(tried: Sequence[dict[int, bool]]) -> str | list[int]:
    """The widest rule that admits no refused length between accepted ones."""
    for name, admits in _RULES.items():
        spans = [[n for n, accepted in lengths.items() if accepted and admits(n)] for lengths in tried]
        if all(
            span and all(lengths[n] for n in lengths if span[0] <= n <= span[-1] and admits(n))
            for span, lengths in zip(spans, tried, strict=True)
        ):
            return name
    return [n for n in tried[0] if all(lengths.get(n) for lengths in tried)]


def _bounds(
    survey: _Survey, axis: int, tried: dict[int, bool], admits: Callable[[int], bool]
) -> tuple[int, int | None]:
    """The least length, and the greatest if longer ones are refused or slow."""
    accepted = [n for n in tried if tried[n] and admits(n)]
    refused = [n for n in tried if not tried[n] and admits(n)]
    low = accepted[0] if refused and refused[0] < accepted[0] else 1
    seconds = {n: survey.seconds[survey.shape(axis, n)] for n in accepted}
    if max(survey.seconds.get(survey.shape(axis, n), 0) for n in tried) > _SLOW_SECONDS:
        quick = [n for n in accepted if seconds[n] <= _QUICK_SECONDS]
        return low, max([survey.found.probe.shape[axis], *quick])
    if above := [n for n in refused if n > accepted[-1]]:
        between = [
            n for n in range(accepted[-1], above[0]) if admits(n) and survey.given.allows_length(axis, n)
        ]
        first_refused = bisect_left(between, True, key=lambda n: not survey.accepts(survey.shape(axis, n)))
        return low, between[first_refused - 1]
    return low, None


def per_axis(found: Description, bounds: Sequence[int]) -> int | list[int]:
    """A bound for every axis as its key has it: one for all, or following `axes` if that lists all."""
    axes = found.convention.axes
    if len(set(bounds)) == 1:
        return bounds[0]
    return [bounds[axis] for axis in axes] if len(axes) == len(bounds) else list(bounds)


def _confirm_corners(survey: _Survey, found: Description) -> None:
    """The axes were varied one at a time; now vary them together."""
    convention = found.convention
    sizes = read_sizes(found.limits, convention.ndim, convention.axes)
    for wishes in ((1, 1, 1), (2, 1, 3), (3, 5, 2), (6, 3, 5)):
        wished = [wishes[0 if sizes.square and a in sizes.axes else a % 3] for a in range(convention.ndim)]
        shape = tuple(sizes.nearest(axis, length) or length for axis, length in enumerate(wished))
        if survey.given.allows(shape) and not survey.accepts(shape):
            raise contradicted(found, f"at {length_or_shape(shape)}", survey.refusals[shape])
