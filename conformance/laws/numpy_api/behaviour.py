"""The laws about how each function treats memory, earlier calls and threads."""

from collections.abc import Iterable, Iterator
from itertools import cycle, islice

from hyperdft.adapters.workers.views import views_for
from hyperdft.conformance.inputs.cases import Case, Skip, Step, case
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.judging.numpy_api.functions import FUNCTIONS, Form
from hyperdft.conformance.laws.behaviour import THREADS, input_preserved, results_kept
from hyperdft.conformance.laws.numpy_api.arguments import mixtures
from hyperdft.conformance.laws.numpy_api.calls import Axes, Calls, law


def _over_layouts(calls: Calls) -> Iterator[Step]:
    """A stack with the default axes, then the leading axes of one: the lines lie apart, or side by side."""
    settings = [((3, 5, 4), None), ((8, 6, 3), (0, 1)[: calls.rank]), ((16,), None)]
    for index, (shape, axes) in enumerate(settings[: min(calls.depth, 3 if calls.rank == 1 else 2)]):
        for view in views_for(len(shape)):
            if view != "broadcast":
                if index == 0 or calls.rank == 1 or view in ("fortran", "stepped", "reversed", "padded"):
                    yield calls.step(shape, axes, view=view)
                continue
            for kind in calls.thinned(
                (SignalKind.CONSTANT, SignalKind.REPEATED, SignalKind.REPEATED_LAST)[: len(shape)]
            ):
                yield calls.step(shape, axes, view=view, kind=kind)


def _inputs(calls: Calls) -> Iterator[Step]:
    if calls.inputs.declaration.overwrites_input:
        raise Skip("it declares overwrites_input")
    axes = (0, 1)[-calls.rank :]
    yield calls.step((3, 5, 4)[-calls.rank :])
    # Cropping makes a view of the input, which is then easily taken for a copy.
    yield calls.step((5, 6), axes, (3, 4)[-calls.rank :])
    if calls.depth > 1:
        yield calls.step((5, 6), axes, (5, 7)[-calls.rank :])
        yield calls.step((4, 3, 5), norm="ortho")
        yield calls.step((8, 6, 3), (0, 1)[: calls.rank], view="fortran")
        yield calls.step((4, 512), axes)
        yield calls.step((3, 5, 4), dtype=calls.inputs.precision)


def _repeats(calls: Calls) -> Iterator[Case]:
    shape = (3, 5, 4)[-calls.rank :]
    padded = ((5, 6), (0, 1)[-calls.rank :], (8, 9)[-calls.rank :])
    alike = [calls.step(shape) for _ in range(1 + calls.depth)]
    yield case(*alike, *(calls.step(*padded) for _ in range(2 * (calls.depth > 1))), calls.step(shape))


def _other_axes(calls: Calls, step: Step, axes: Axes) -> Iterator[Step]:
    # In Python, -1 and -2 have the same hash.
    swapped = tuple({-1: -2, -2: -1}[axis] for axis in axes)
    shifted = tuple(axis - 1 for axis in axes)
    for others in dict.fromkeys([swapped, shifted, tuple(axis + len(step.lengths) for axis in shifted)]):
        yield step.but(options=calls.options(others))


def _other_settings(calls: Calls, step: Step) -> Iterator[Step]:
    function = calls.function
    yield step.but(options={**step.options, "norm": "ortho"})
    for relative in FUNCTIONS.values():
        if (relative.form, relative.rank) == (function.form, function.rank) and relative != function:
            yield step.but(function=relative.name)
    if calls.depth > 1:
        yield step.but(options={**step.options, "norm": "forward"})
        yield step.but(view="stepped")
        if function.form is not Form.FROM_REAL:
            yield step.but(dtype=step.precision)
        yield from (step.but(precision=p) for p in calls.inputs.declaration.precisions if p != step.precision)


def _around(calls: Calls, step: Step, neighbours: Iterable[Step]) -> list[Step]:
    """Each neighbour comes straight after the step, and straight before it."""
    return [step, *(each for other in filter(calls.allows, neighbours) for each in (other, step))]


def _runs(calls: Calls) -> Iterator[Case]:
    """Calls that differ in one thing, which a cache's key might leave out.

    They refill one array: a key may hold the input's alignment, and that of a new array is luck.
    """
    axes = (-2, -1)[-calls.rank :]
    stack = calls.step((2, 12, 4), axes, view="reused")
    bare = calls.step((2, 11, 6)[-calls.rank :], view="reused")
    # With equal lengths, the shapes of the input and of the result say nothing about the axes.
    square = [calls.step((2, 8, 8), order, view="reused") for order in (axes, (-1, -2)[-calls.rank :])]
    # One input to several lengths, and a shorter one to the same: a padded buffer keeps the longer's tail.
    resizings = [(10, 16), (10, 15), (6, 15), (10, 8), (10, 9)][: 2 + calls.depth]
    resized = [
        calls.step((3, length), (0, 1)[-calls.rank :], (4, size)[-calls.rank :], view="reused")
        for length, size in resizings
    ]
    for run in (
        _around(calls, stack, _other_axes(calls, stack, axes)),
        square,
        _around(calls, bare, _other_settings(calls, bare)),
        resized,
    ):
        yield case(*(step.but(seed=step.signal.seed + 100 * n) for n, step in enumerate(run)))


def _in_threads(calls: Calls) -> Iterator[Case]:
    if not calls.inputs.declaration.thread_safe:
        raise Skip("it does not declare thread_safe")
    # NumPy lets other threads run only in operations on some hundreds of numbers.
    shapes = [(2, 8, 64), (3, 5, 37), (2, 4, 100)]
    for group in (shapes[:1], shapes):
        chosen = islice(cycle(group), 2 * THREADS * calls.depth)
        yield Case(tuple(calls.step(shape) for shape in chosen), THREADS)
    if calls.depth > 1:
        # A function and its inverse often share their tables.
        name = calls.function.name
        inverse = Calls(calls.inputs, FUNCTIONS[name[1:] if calls.function.inverse else f"i{name}"])
        steps = list(mixtures(calls))
        steps[2::3] = list(mixtures(inverse))[2::3]
        yield Case(tuple(steps), THREADS)


LAWS = (
    law(
        "layouts",
        "No memory layout changes a function's result, or is refused",
        _over_layouts,
        feature="views",
    ),
    law(
        "input-preserved", "No function changes its input", _inputs, test=input_preserved, feature="mutation"
    ),
    law(
        "results-kept",
        "No function changes an earlier result",
        _repeats,
        test=results_kept,
        feature="aliasing",
    ),
    law("history", "In runs of calls that differ in one argument, each is right", _runs),
    law("threads", f"Each function is right from {THREADS} threads at once", _in_threads, feature="threads"),
)
