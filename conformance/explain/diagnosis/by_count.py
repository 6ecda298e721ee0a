"""Failures that come after a certain number of earlier calls, as when a cache is full."""

import time
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice, product

from hyperdft.conformance.explain.diagnosis.history import fails_after
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Inputs, Step
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.records import Cause, Finding

# Each try costs a process.
_SECONDS = 30.0
_MOST_CALLS = 2048


def count_finding(
    judge: Judge, inputs: Inputs, step: Step, history: Sequence[Step]
) -> tuple[Finding, tuple[Step, ...]] | None:
    """How many calls bring the failure on, in what they have to differ, and such a run of calls.

    The number is bisected on one run of calls, and has to be the same on another.
    """
    deadline = time.monotonic() + _SECONDS

    def fails(calls: Sequence[Step]) -> bool:
        if time.monotonic() > deadline:
            raise TimeoutError
        return fails_after(judge, calls, step)

    try:
        # The failing call may have to be made first, so that its plan is the one that is lost.
        for (way, calls), start in product(_runs(judge, inputs, step, history), [(), (step,)]):
            if not fails([*start, *calls[: len(history)]]):
                continue
            count = _fewest(lambda n: fails([*start, *calls[:n]]), min(len(history), len(calls)))  # noqa: B023
            others = calls[::-1][:count]
            if count and fails([*start, *others]) and not fails([*start, *others[1:]]):
                found = finding(Cause.HISTORY, "after-count", number=count, way=way, again=bool(start))
                return found, (*start, *calls[:count])
    except TimeoutError:
        pass
    return None


def _runs(
    judge: Judge, inputs: Inputs, step: Step, history: Sequence[Step]
) -> Iterator[tuple[str, list[Step]]]:
    """Calls that are all the same, and calls that all differ from each other in one way."""
    most = min(2 * len(history), _MOST_CALLS)
    shapes = dict.fromkeys(chain((before.lengths for before in history), inputs.shapes.all))
    varied = (step.but(lengths=shape) for shape in shapes if shape != step.lengths)
    by_shape = list(islice(filter(judge.operation.accepts, filter(judge.offers, varied)), most))
    yield "", by_shape[:1] * most
    yield "lengths", by_shape
    # A cache may serve one kind of length alone.
    parities = [n % 2 for n in step.lengths]
    yield "parity", [each for each in by_shape if [n % 2 for n in each.lengths] == parities]
    sets = chain((before.roots for before in history), inputs.factories[step.precision].roots.all)
    distinct = {tuple(root.value.tobytes() for root in roots): roots for roots in (step.roots, *sets)}
    if step.roots:
        yield "roots", [step.but(roots=roots) for roots in distinct.values()][1 : most + 1]


def _fewest(fails: Callable[[int], bool], enough: int) -> int:
    """Caches tend to hold a power of two, so the numbers beside one are tried first."""
    too_few = 0
    while enough - too_few > 1:
        power = 1 << enough.bit_length() - 1
        guesses = (power, power - 1, (too_few + enough) // 2)
        middle = next(n for n in guesses if too_few < n < enough)
        too_few, enough = (too_few, middle) if fails(middle) else (middle, enough)
    return enough
