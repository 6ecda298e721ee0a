"""Runs of calls, for the laws about how a candidate treats memory, earlier calls and threads."""

from collections.abc import Callable, Iterable, Iterator
from itertools import cycle, islice

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.inputs.cases import Argument, Case, InputFactory, Skip, Step, case
from hyperdft.conformance.inputs.factors import Plans, taps_of
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.records import Cause

THREADS = 4


def watching(damage: Cause) -> Callable[[Judge, Case], Iterator[Judgement]]:
    """The test of a law that looks for nothing but that damage."""
    return lambda judge, watched: (judge.watch(step, damage) for step in watched.steps if judge.offers(step))


def results_kept(judge: Judge, watched: Case) -> Iterator[Judgement]:
    # A call that is not watched makes the worker let go of the results of other cases.
    if unwatched := judge.unwatched(watched.steps[0]):
        yield unwatched
    yield from watching(Cause.ALIASING)(judge, watched)


def _reseeded(steps: Iterable[Step]) -> tuple[Step, ...]:
    return tuple(step.but(seed=step.signal.seed + turn) for turn, step in enumerate(steps))


def sharing_buffers(inputs: InputFactory, first: Step) -> Case:
    """Several calls alike, for pools of buffers; then others that might share the first one's."""
    smaller = inputs.resized(first, inputs.shapes.cheap_shapes(1)[0])
    return Case(_reseeded([*[first] * 6, inputs.opposite(first), smaller]))


def _other_plans(inputs: InputFactory, step: Step) -> Iterator[Step]:
    yield inputs.opposite(step)
    yield from (change(step) for change in Plans(inputs).listed(step))
    yield from (step.but(precision=name) for name in inputs.declaration.precisions if name != step.precision)


def _other_values(step: Step, argument: Argument) -> Iterator[Step]:
    changes = ({"seed": step.recipe(argument).seed + 1}, {"kind": SignalKind.ZERO_PADDED}, {"exponent": 1})
    return (step.with_recipe(argument, **change) for change in changes)


def _other_kernels(inputs: InputFactory, step: Step) -> Iterator[Step]:
    yield from _other_values(step, "h") if step.kernel else ()
    yield from (taps.at(step, taps.value(step) + more) for taps in taps_of(inputs) for more in (1, -1))


def neighbours(inputs: InputFactory, step: Step) -> Iterator[Step]:
    """Calls that differ from `step` in one factor, which a cache's key might leave out."""
    yield from _other_values(step, "x")
    yield from _other_plans(inputs, step)
    yield from (step.but(view=view) for view in ("stepped", "fortran", "reversed"))
    for name, root in enumerate(step.roots):
        others = [*inputs.roots.related(root).values(), *(roots[name] for roots in inputs.roots.simple[:1])]
        yield from (step.but(roots=inputs.roots.with_root(name, other, step.roots)) for other in others)
    if len(step.roots) > 1:
        yield step.but(roots=step.roots[::-1])
    yield from (change(step) for change in inputs.option_changes(step, 5))
    first, *rest = own = inputs.shape_of(step)
    shapes = [(*rest, first), (first + 1, *rest), (2 * first, *rest), (*own[:-1], own[-1] + 1)]
    fitted = inputs.shapes.affordable(shapes)
    yield from (inputs.resized(step, shape) for shape in fitted if shape != own)
    yield from islice(_other_kernels(inputs, step), 1)


def between(step: Step, others: Iterable[Step]) -> Case:
    """Each of the others comes straight after the step, and straight before it."""
    return case(step, *(each for other in others for each in (other, step)))


def with_neighbours(inputs: InputFactory, step: Step) -> Iterator[Case]:
    yield from (between(step, [other]) for other in (step, *neighbours(inputs, step)))
    reused = step.but(view="reused")
    yield case(reused, *_other_values(reused, "x"), reused)


def with_other_plans(inputs: InputFactory, step: Step) -> Iterator[Case]:
    """Each algorithm for long lengths may have a cache of its own."""
    roots = inputs.roots.mild[inputs.roots.mild.index(step.roots) - 1]
    yield between(step, [step.but(seed=step.signal.seed + 1, roots=roots), *_other_plans(inputs, step)])


def with_other_kernels(inputs: InputFactory, step: Step) -> Iterator[Case]:
    """Code keeps the spectrum of a kernel, and may keep it under too short a key."""
    yield from (between(step, [other]) for other in _other_kernels(inputs, step))
    reused = step.but(view="reused")
    yield between(reused, islice(_other_kernels(inputs, reused), 1))


def refilled(inputs: InputFactory, step: Step) -> Iterator[Case]:
    first = step.but(view="reused")
    others = [first.but(roots=roots) for roots in inputs.roots.typical[:4] if roots != first.roots]
    yield between(first, [first, *others, first.but(flaw=((6, 1),)), first.but(flaw=((0, -1),))])


def spoilt(inputs: InputFactory, step: Step) -> Iterator[Case]:
    """A NaN that stays in a workspace spoils the next call of the same shape."""
    # A tap of a kernel that is longer than the signal may reach no result.
    fits = step.kernel and all(map(int.__le__, step.kernel_within(inputs.declaration).lengths, step.lengths))
    arguments: list[Argument] = ["x", "h"] if fits else ["x"]
    for argument in arguments:
        for spoiler in ("nan", "inf"):
            yield case(step.with_recipe(argument, spoiler=spoiler, component=inputs.components[0]), step)


def out_and_back(inputs: InputFactory, direction: str) -> Iterator[Case]:
    """Through more shapes than a small cache holds."""
    shapes = inputs.shapes.on_each_axis(*range(3, 3 + 12 * inputs.profile.depth))
    if steps := [inputs.noise(direction, shape) for shape in inputs.some(shapes)]:
        yield case(*steps, *reversed(steps), *steps[::3])


def in_opposite_order(inputs: InputFactory, direction: str) -> Iterator[Case]:
    """The other laws go from short to long, and start with noise, the forward and the first precision."""
    precisions = inputs.declaration.precisions
    if inputs.precision != precisions[0]:
        raise Skip(f"the check for {precisions[0]} makes these calls too")
    lengths = (512, 8192, 4099, 2310, 1024, 1009, 509, 360, 256, 243, 128, 101, 64, 45, 37, 32, 17, 16, 12)
    shapes = [*inputs.shapes.beyond_quick(*lengths, *range(8, 2, -1)), *inputs.shapes.structured()]
    firsts: list[dict[str, str]] = [{}, {"kind": SignalKind.ONE_COMPONENT}, {"view": "stepped"}]
    firsts += [{"kind": SignalKind.ZERO}, {"kind": SignalKind.PIXELS}]
    steps = []
    for shape, unusual in zip(dict.fromkeys(shapes), cycle(firsts), strict=False):
        plain = inputs.noise(direction, shape)
        calls = [plain.but(function=f, precision=p) for p in precisions[::-1] for f in (INVERSE, FORWARD)]
        if unusual:
            steps += [call.but(**unusual) for call in calls[:2]]
        steps += calls
    yield Case(tuple(steps), cold=True)


def racing(inputs: InputFactory, step: Step) -> Iterator[Case]:
    """On one shape; then with other plans, strides and options, each of which every thread meets."""
    count = min(max(2**15 // step.samples, 2 * THREADS), 24 * inputs.profile.depth)
    with_roots = (step.but(roots=roots) for roots in cycle(inputs.roots.mild))
    yield Case(_reseeded(inputs.share(list(islice(with_roots, 2 * count)))), THREADS)
    mixed = [step, *_other_plans(inputs, step), step.but(view="stepped")]
    mixed += [change(step) for change in inputs.option_changes(step, 5)]
    mixed += [step] if len(mixed) % 2 == 0 else []
    yield Case(_reseeded(islice(cycle(mixed), min(count, 4 * len(mixed) * inputs.profile.depth))), THREADS)


def racing_on_many_shapes(inputs: InputFactory, direction: str) -> Iterator[Case]:
    """NumPy lets other threads run only in operations on some hundreds of numbers."""
    shapes = inputs.shapes
    if steps := [inputs.noise(direction, shape) for shape in shapes.on_each_axis(100, 256, 37, 512, 243)]:
        yield Case(_reseeded(inputs.share(list(islice(cycle(steps), 48 * inputs.profile.depth)))), THREADS)
    # Each thread meets these in the same order, so the others catch up with the one that is making a plan.
    if unplanned := shapes.beyond_quick(*range(3, 19), *(2**n + k for n in range(5, 10) for k in (0, 3, 6))):
        steps = [inputs.noise(direction, shape) for shape in unplanned for _ in range(THREADS)]
        yield Case(_reseeded(steps), THREADS, cold=True)
