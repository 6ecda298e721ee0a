"""The one minimiser: for a failing call, a run of calls, or anything else that has simpler forms.

Hypothesis can shrink only what it drew itself, and only if a failure repeats. Most cases are listed, and some
faults depend on earlier calls.
"""

import time
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice, takewhile
from math import prod
from typing import TypeVar

from hyperdft.conformance.inputs import factors
from hyperdft.conformance.inputs.cases import InputFactory, Step, identity
from hyperdft.conformance.inputs.shapes import shape_class

_T = TypeVar("_T")
Move = Callable[[_T], Iterable[_T]]

_SECONDS = 12.0
_SHAPES = 48
_SHORT_RUN = 11
# A run of up to this many calls is worth finishing, even if the candidate is slow to load.
_FINISHED = 16


def minimise(
    value: _T,
    moves: Sequence[Move[_T]],
    fails: Callable[[_T], bool],
    *,
    key: Callable[[_T], Hashable],
    tries: int = 600,
    seconds: float = _SECONDS,
) -> _T:
    """Take each move's first option that still fails, until none does, or tries or time run out."""
    tried, deadline = {key(value)}, time.monotonic() + seconds

    def still_fails(option: _T) -> bool:
        if (name := key(option)) in tried:
            return False
        tried.add(name)
        return fails(option)

    before = None
    while before is not value:
        before = value
        for move in moves:
            for option in move(value):
                if len(tried) > tries or time.monotonic() > deadline:
                    return value
                if still_fails(option):
                    value = option
                    break
    return value


def shrink(
    step: Step, inputs: InputFactory, fails: Callable[[Step], bool], *, any_shape: bool, any_signal: bool
) -> Step:
    """The simplest call that `fails`. Unless `any_shape`, only moves that stay near the shape are made."""
    shapes: list[Move[Step]] = []
    if step.function in ("forward", "inverse"):
        shapes = [partial(_smaller_shapes, inputs, any_class=any_shape)]
        shapes += [length.simpler for length in factors.lengths_of(inputs)]
    qualities = factors.qualities_of(inputs)
    late: list[factors.Factor] = [each for each in qualities if isinstance(each, factors.Roots)]
    late += [each for each in qualities if isinstance(each, factors.Values) and any_signal]
    early = [
        each
        for each in qualities
        if isinstance(each, factors.MemoryLayout | factors.Plans | factors.Amplitude)
    ]
    # The shape first, since it makes every later try cheaper.
    moves = [*(each.simpler for each in early), *shapes, *(each.simpler for each in factors.taps_of(inputs))]
    step = minimise(step, moves, fails, key=identity)
    return minimise(step, [each.simpler for each in late], fails, key=identity)


def _smaller_shapes(inputs: InputFactory, step: Step, *, any_class: bool) -> Iterator[Step]:
    """The run's smallest shapes. Unless `any_class` they keep the step's, so as not to meet another fault."""
    smaller = takewhile(lambda shape: prod(shape) < step.samples, inputs.shapes.all)
    alike = (shape for shape in smaller if any_class or shape_class(shape) is shape_class(step.lengths))
    return (step.but(lengths=shape) for shape in islice(alike, _SHAPES))


def fewest_calls(calls: tuple[Step, ...], fails: Callable[[tuple[Step, ...]], bool]) -> tuple[Step, ...]:
    """The shortest run of earlier calls that `fails`. Each try may cost a process, so there are few."""
    if len(calls) > _FINISHED:
        calls = minimise(calls, [_fewer_calls], fails, key=lambda run: run, tries=24)
    if len(calls) > _FINISHED:
        return calls
    return minimise(calls, [_fewer_calls], fails, key=lambda run: run, tries=24, seconds=5 * _SECONDS)


def without_some(items: tuple[_T, ...], least: int = 1) -> Iterator[tuple[_T, ...]]:
    """Without a half, then without a quarter, and so on down to `least` at a time."""
    size = len(items) // 2
    while size >= least:
        yield from (items[:start] + items[start + size :] for start in range(0, len(items), size))
        size //= 2


def _fewer_calls(calls: tuple[Step, ...]) -> Iterator[tuple[Step, ...]]:
    """If a long run needs each of its quarters, what matters is how many calls it has, and not which."""
    return without_some(calls, len(calls) // 4 if len(calls) > _SHORT_RUN else 1)
