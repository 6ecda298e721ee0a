"""The laws about how a candidate treats memory, earlier calls and threads."""

from collections.abc import Iterator
from itertools import cycle, islice

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.inputs.cases import Case, InputFactory, Skip, Step, case
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.judging.judge import Judge, Use
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.laws.law import Law
from hyperdft.conformance.records import Cause

THREADS = 4

# Smooth, prime, and a small factor times a prime.
_LONG = (360, 509, 1208, 2187, 4099, 10007)


def _varied_shapes(inputs: InputFactory) -> list[Shape]:
    """Short and long, smooth and prime: each may have a code path of its own."""
    shapes = inputs.shapes
    long = shapes.on_each_axis(*(64, 1024, 37, 1009, 4096, 360, 16384)[: inputs.profile.depth + 1])
    return list(dict.fromkeys([*shapes.cheap_shapes(inputs.profile.depth + 1), *long]))


def _over_layouts(inputs: InputFactory, direction: str) -> Iterator[Case]:
    shapes = inputs.shapes
    special = [*shapes.degenerate(), *shapes.squares(), *shapes.very_large()]
    for index, shape in enumerate(dict.fromkeys([*_varied_shapes(inputs), *special])):
        for view in inputs.views(shape):
            # Only values that repeat can be broadcast.
            kinds = (SignalKind.CONSTANT, SignalKind.REPEATED, SignalKind.REPEATED_LAST)[
                : 3 if len(shape) > 1 else 1
            ]
            for kind in kinds if view == "broadcast" else (SignalKind.NOISE,):
                yield case(inputs.step(direction, shape, index, kind=kind).but(view=view))
    for index, shape in enumerate(shapes.short()):
        yield from (case(inputs.step(direction, shape, index).but(view=v)) for v in ("stepped", "reversed"))


def _inputs(inputs: InputFactory, direction: str) -> Iterator[Case]:
    if inputs.declaration.overwrites_input:
        raise Skip("it declares overwrites_input")
    shapes = inputs.shapes
    lengths = (*range(1, 8 * inputs.profile.depth), 127, 128, 509, 512, 4099, 8192, 65536)
    varied = [
        *shapes.on_each_axis(*lengths),
        *_varied_shapes(inputs),
        *shapes.squares(),
        *shapes.very_large(),
    ]
    every = shapes.beyond_quick(*range(1, inputs.profile.every + 1), *_LONG)
    for index, shape in enumerate(dict.fromkeys([*varied, *every])):
        yield case(inputs.step(direction, shape, index))
    for shape in [*shapes.cheap_shapes(2), *shapes.degenerate()]:
        step = inputs.step(direction, shape)
        yield from (case(step.but(view=view)) for view in ("fortran", "stepped", "big-endian"))
        yield from (
            case(step.but(kind=kind))
            for kind in (SignalKind.PURE, SignalKind.REAL, SignalKind.MIXED_MAGNITUDES)
        )
        yield from (
            case(step.but(roots=roots)) for roots in [*inputs.roots.simple[:6], *inputs.roots.by_class[:6]]
        )


def input_preserved(judge: Judge, watched: Case) -> Iterator[Judgement]:
    return (judge.watch(step, Cause.MUTATION) for step in watched.steps if judge.offers(step))


def _repeats(inputs: InputFactory, direction: str) -> Iterator[Case]:
    other = INVERSE if direction == FORWARD else FORWARD
    shapes = inputs.shapes
    smallest = shapes.cheap_shapes(1)
    large = [*shapes.beyond_quick(4099, 65536), *shapes.very_large()]
    for shape in dict.fromkeys([*_varied_shapes(inputs), *shapes.degenerate(), *large]):
        first = inputs.step(direction, shape)
        # Several alike, for pools of buffers; then others that might share the first one's.
        alike = [first.but(seed=first.signal.seed + n) for n in range(1, 6)]
        smaller = [inputs.step(direction, lengths, 7) for lengths in smallest]
        yield case(first, *alike, inputs.step(other, shape, 6), *smaller)
    for shape in shapes.short():
        yield case(*(inputs.step(direction, shape, index) for index in range(2)))


def results_kept(judge: Judge, watched: Case) -> Iterator[Judgement]:
    # A call that is not watched makes the worker let go of the results of other cases.
    if unwatched := judge.unwatched(watched.steps[0]):
        yield unwatched
    yield from (judge.watch(step, Cause.ALIASING) for step in watched.steps if judge.offers(step))


def _other_plans(inputs: InputFactory, step: Step) -> Iterator[Step]:
    yield step.but(function=INVERSE if step.function == FORWARD else FORWARD)
    yield from (
        step.but(precision=other) for other in inputs.declaration.precisions if other != step.precision
    )


def _neighbours(inputs: InputFactory, step: Step) -> Iterator[Step]:
    """Steps that differ from `step` in one thing, which a cache's key might leave out."""
    yield step
    yield step.but(seed=step.signal.seed + 1)
    yield step.but(kind=SignalKind.ZERO_PADDED)
    yield step.but(exponent=1)
    yield from _other_plans(inputs, step)
    yield from (step.but(view=view) for view in ("stepped", "fortran", "reversed"))
    for name, root in enumerate(step.roots):
        others = [*inputs.roots.related(root).values(), *(roots[name] for roots in inputs.roots.simple[:1])]
        for other in others:
            yield step.but(roots=inputs.roots.with_root(name, other, step.roots))
    if len(step.roots) > 1:
        yield step.but(roots=step.roots[::-1])
    first, *rest = step.lengths
    shapes = [
        (*rest, first),
        (first + 1, *rest),
        (2 * first, *rest),
        (*step.lengths[:-1], step.lengths[-1] + 1),
    ]
    for shape in inputs.shapes.affordable(map(inputs.shapes.fit, shapes)):
        if shape != step.lengths:
            yield step.but(lengths=shape)


def _runs(inputs: InputFactory, direction: str) -> Iterator[Case]:
    for index, shape in enumerate(_varied_shapes(inputs)[: 2 * inputs.profile.depth]):
        step = inputs.step(direction, shape, index)
        for neighbour in _neighbours(inputs, step):
            yield case(step, neighbour, step)
        reused = step.but(view="reused")
        yield case(
            reused, reused.but(seed=step.signal.seed + 1), reused.but(kind=SignalKind.ZERO_PADDED), reused
        )
    # Each algorithm for long lengths may have a cache of its own.
    for shape in dict.fromkeys([*inputs.shapes.beyond_quick(*_LONG), *inputs.shapes.very_large()]):
        step = inputs.step(direction, shape)
        neighbours = (inputs.step(direction, shape, 1), *_other_plans(inputs, step))
        yield case(step, *(each for neighbour in neighbours for each in (neighbour, step)))
    # Out and back through more shapes than a small cache holds.
    sweep = inputs.shapes.on_each_axis(*range(3, 3 + 12 * inputs.profile.depth))
    if sweep:
        steps = [inputs.step(direction, shape) for shape in sweep]
        yield case(*steps, *reversed(steps), *steps[::3])


def _in_threads(inputs: InputFactory, direction: str) -> Iterator[Case]:
    if not inputs.declaration.thread_safe:
        raise Skip("it does not declare thread_safe")
    shapes = inputs.shapes
    # NumPy lets other threads run only in operations on some hundreds of numbers.
    groups = [
        shapes.cheap_shapes(1),
        shapes.on_each_axis(256)[:1],
        shapes.on_each_axis(100, 256, 37, 512, 243),
    ]
    for group in filter(None, groups):
        chosen = enumerate(islice(cycle(group), 72 * inputs.profile.depth))
        yield Case(tuple(inputs.step(direction, shape, index) for index, shape in chosen), THREADS)
    # An odd number of kinds of call, so that each thread makes them all.
    for shape in groups[1] or groups[0]:
        step = inputs.step(direction, shape)
        kinds = [step, *_other_plans(inputs, step), step.but(view="stepped")]
        kinds += [step] * (len(kinds) % 2 == 0)
        mixed = enumerate(islice(cycle(kinds), 24 * inputs.profile.depth))
        yield Case(tuple(kind.but(seed=step.signal.seed + index) for index, kind in mixed), THREADS)
    for shape in dict.fromkeys([*shapes.beyond_quick(1024, *_LONG), *shapes.very_large()]):
        yield Case(tuple(inputs.step(direction, shape, index) for index in range(4 * THREADS)), THREADS)
    # Each thread meets these in the same order, so the others catch up with the one that is making a plan.
    unplanned = shapes.beyond_quick(*range(3, 19), *(2**n + more for n in range(5, 10) for more in (0, 3, 6)))
    if unplanned:
        steps = (inputs.step(direction, shape, index) for shape in unplanned for index in range(THREADS))
        yield Case(tuple(steps), THREADS, cold=True)


LAWS = (
    Law("layouts", "The memory layout of the input does not matter", _over_layouts, feature="views"),
    Law(
        "input-preserved",
        "A call leaves its arguments unchanged",
        _inputs,
        input_preserved,
        feature="mutation",
        calls=lambda steps: [(step, Use.WATCHED) for step in steps],
    ),
    Law(
        "results-kept",
        "A call leaves earlier results unchanged",
        _repeats,
        results_kept,
        feature="aliasing",
        calls=lambda steps: [(steps[0], Use.UNWATCHED), *((step, Use.WATCHED) for step in steps)],
    ),
    Law("history", "In runs of nearly identical calls, each is right", _runs, stateful=True),
    Law("threads", f"Calls from {THREADS} threads at once are each right", _in_threads, feature="threads"),
)
