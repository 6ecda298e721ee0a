"""The laws about how a candidate treats memory, earlier calls and threads."""

from collections.abc import Callable, Iterator
from itertools import cycle, islice

from hyperdft.adapters.calls import FORWARD, INVERSE, Reply
from hyperdft.conformance.bench import Bench
from hyperdft.conformance.cases import Case, Skip, Step, Stock, case
from hyperdft.conformance.laws.law import Law
from hyperdft.conformance.measure import Measure
from hyperdft.conformance.records import Cause
from hyperdft.conformance.shapes import Shape
from hyperdft.conformance.signals import Kind

THREADS = 4

# Smooth, prime, and a small factor times a prime.
_LONG = (360, 509, 1208, 2187, 4099, 10007)


def _varied_shapes(stock: Stock) -> list[Shape]:
    """Short and long, smooth and prime: each may have a code path of its own."""
    shapes = stock.shapes
    long = shapes.on_each_axis(*(64, 1024, 37, 1009, 4096, 360, 16384)[: stock.profile.depth + 1])
    return list(dict.fromkeys([*shapes.workhorses(stock.profile.depth + 1), *long]))


def _over_layouts(stock: Stock, direction: str) -> Iterator[Case]:
    shapes = stock.shapes
    special = [*shapes.degenerate(), *shapes.squares(), *shapes.very_large()]
    for index, shape in enumerate(dict.fromkeys([*_varied_shapes(stock), *special])):
        for view in stock.views(shape):
            # Only values that repeat can be broadcast.
            kinds = (Kind.CONSTANT, Kind.REPEATED, Kind.REPEATED_LAST)[: 3 if len(shape) > 1 else 1]
            for kind in kinds if view == "broadcast" else (Kind.NOISE,):
                yield case(stock.step(direction, shape, index, kind=kind).but(view=view))
    for index, shape in enumerate(shapes.short()):
        yield from (case(stock.step(direction, shape, index).but(view=v)) for v in ("stepped", "reversed"))


def _inputs(stock: Stock, direction: str) -> Iterator[Case]:
    if stock.declaration.overwrites_input:
        raise Skip("it declares overwrites_input")
    shapes = stock.shapes
    lengths = (*range(1, 8 * stock.profile.depth), 127, 128, 509, 512, 4099, 8192, 65536)
    varied = [*shapes.on_each_axis(*lengths), *_varied_shapes(stock), *shapes.squares(), *shapes.very_large()]
    every = shapes.beyond_quick(*range(1, stock.profile.every + 1), *_LONG)
    for index, shape in enumerate(dict.fromkeys([*varied, *every])):
        yield case(stock.step(direction, shape, index))
    for shape in [*shapes.workhorses(2), *shapes.degenerate()]:
        step = stock.step(direction, shape)
        yield from (case(step.but(view=view)) for view in ("fortran", "stepped", "big-endian"))
        yield from (case(step.but(kind=kind)) for kind in (Kind.PURE, Kind.REAL, Kind.MIXED_MAGNITUDES))
        yield from (
            case(step.but(roots=roots)) for roots in [*stock.roots.simple[:6], *stock.roots.by_class[:6]]
        )


def _watch(
    bench: Bench, watched: Case, seen: Callable[[Reply], bool], fault: Cause, message: str
) -> Iterator[Measure]:
    for step in filter(bench.offers, watched.steps):
        exchange = bench.send(step, watch=True)
        if seen(exchange.reply):
            yield Measure(exchange, fault=fault, message=message)
        else:
            yield bench.trouble(exchange) or Measure(exchange)


def input_preserved(bench: Bench, watched: Case) -> Iterator[Measure]:
    message = "changed the arrays that it was given"
    return _watch(bench, watched, lambda reply: reply.input_changed, Cause.MUTATION, message)


def _repeats(stock: Stock, direction: str) -> Iterator[Case]:
    other = INVERSE if direction == FORWARD else FORWARD
    shapes = stock.shapes
    smallest = shapes.workhorses(1)
    large = [*shapes.beyond_quick(4099, 65536), *shapes.very_large()]
    for shape in dict.fromkeys([*_varied_shapes(stock), *shapes.degenerate(), *large]):
        first = stock.step(direction, shape)
        # Several alike, for pools of buffers; then others that might share the first one's.
        alike = [first.but(seed=first.signal.seed + n) for n in range(1, 6)]
        smaller = [stock.step(direction, lengths, 7) for lengths in smallest]
        yield case(first, *alike, stock.step(other, shape, 6), *smaller)
    for shape in shapes.short():
        yield case(*(stock.step(direction, shape, index) for index in range(2)))


def results_kept(bench: Bench, watched: Case) -> Iterator[Measure]:
    # A call that is not watched makes the worker let go of the results of other cases.
    unwatched = bench.trouble(bench.send(watched.steps[0]))
    if unwatched:
        yield unwatched
    message = "changed the result of an earlier call"
    yield from _watch(bench, watched, lambda reply: reply.overwrote, Cause.ALIASING, message)


def _other_plans(stock: Stock, step: Step) -> Iterator[Step]:
    yield step.but(function=INVERSE if step.function == FORWARD else FORWARD)
    yield from (
        step.but(precision=other) for other in stock.declaration.precisions if other != step.precision
    )


def _neighbours(stock: Stock, step: Step) -> Iterator[Step]:
    """Steps that differ from `step` in one thing, which a cache's key might leave out."""
    yield step
    yield step.but(seed=step.signal.seed + 1)
    yield step.but(kind=Kind.ZERO_PADDED)
    yield step.but(exponent=1)
    yield from _other_plans(stock, step)
    yield from (step.but(view=view) for view in ("stepped", "fortran", "reversed"))
    for name, root in enumerate(step.roots):
        others = [*stock.roots.related(root).values(), *(roots[name] for roots in stock.roots.simple[:1])]
        for other in others:
            yield step.but(roots=stock.roots.with_root(name, other, step.roots))
    if len(step.roots) > 1:
        yield step.but(roots=step.roots[::-1])
    first, *rest = step.lengths
    shapes = [
        (*rest, first),
        (first + 1, *rest),
        (2 * first, *rest),
        (*step.lengths[:-1], step.lengths[-1] + 1),
    ]
    for shape in stock.shapes.affordable(map(stock.shapes.fit, shapes)):
        if shape != step.lengths:
            yield step.but(lengths=shape)


def _runs(stock: Stock, direction: str) -> Iterator[Case]:
    for index, shape in enumerate(_varied_shapes(stock)[: 2 * stock.profile.depth]):
        step = stock.step(direction, shape, index)
        for neighbour in _neighbours(stock, step):
            yield case(step, neighbour, step)
        reused = step.but(view="reused")
        yield case(reused, reused.but(seed=step.signal.seed + 1), reused.but(kind=Kind.ZERO_PADDED), reused)
    # Each algorithm for long lengths may have a cache of its own.
    for shape in dict.fromkeys([*stock.shapes.beyond_quick(*_LONG), *stock.shapes.very_large()]):
        step = stock.step(direction, shape)
        neighbours = (stock.step(direction, shape, 1), *_other_plans(stock, step))
        yield case(step, *(each for neighbour in neighbours for each in (neighbour, step)))
    # Out and back through more shapes than a small cache holds.
    sweep = stock.shapes.on_each_axis(*range(3, 3 + 12 * stock.profile.depth))
    if sweep:
        steps = [stock.step(direction, shape) for shape in sweep]
        yield case(*steps, *reversed(steps), *steps[::3])


def _in_threads(stock: Stock, direction: str) -> Iterator[Case]:
    if not stock.declaration.thread_safe:
        raise Skip("it does not declare thread_safe")
    shapes = stock.shapes
    # NumPy lets other threads run only in operations on some hundreds of numbers.
    groups = [shapes.workhorses(1), shapes.on_each_axis(256)[:1], shapes.on_each_axis(100, 256, 37, 512, 243)]
    for group in filter(None, groups):
        chosen = enumerate(islice(cycle(group), 72 * stock.profile.depth))
        yield Case(tuple(stock.step(direction, shape, index) for index, shape in chosen), THREADS)
    # An odd number of kinds of call, so that each thread makes them all.
    for shape in groups[1] or groups[0]:
        step = stock.step(direction, shape)
        kinds = [step, *_other_plans(stock, step), step.but(view="stepped")]
        kinds += [step] * (len(kinds) % 2 == 0)
        mixed = enumerate(islice(cycle(kinds), 24 * stock.profile.depth))
        yield Case(tuple(kind.but(seed=step.signal.seed + index) for index, kind in mixed), THREADS)
    for shape in dict.fromkeys([*shapes.beyond_quick(1024, *_LONG), *shapes.very_large()]):
        yield Case(tuple(stock.step(direction, shape, index) for index in range(4 * THREADS)), THREADS)
    # Each thread meets these in the same order, so the others catch up with the one that is making a plan.
    unplanned = shapes.beyond_quick(*range(3, 19), *(2**n + more for n in range(5, 10) for more in (0, 3, 6)))
    if unplanned:
        steps = (stock.step(direction, shape, index) for shape in unplanned for index in range(THREADS))
        yield Case(tuple(steps), THREADS, cold=True)


LAWS = (
    Law("layouts", "The memory layout of the input does not matter", _over_layouts, feature="views"),
    Law(
        "input-preserved",
        "A call leaves its arguments unchanged",
        _inputs,
        input_preserved,
        feature="mutation",
    ),
    Law(
        "results-kept", "A call leaves earlier results unchanged", _repeats, results_kept, feature="aliasing"
    ),
    Law("history", "In runs of nearly identical calls, each is right", _runs),
    Law("threads", f"Calls from {THREADS} threads at once are each right", _in_threads, feature="threads"),
)
