"""Further cases: reused arrays, slices, pairs, traits, everyday sizes, first calls, the user's own."""

from collections.abc import Iterator
from itertools import cycle
from math import prod

from hyperdft.adapters import targets
from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.adapters.user_signals import read_signal
from hyperdft.adapters.workers.views import SLICES
from hyperdft.conformance.inputs.cases import Case, InputFactory, Skip
from hyperdft.conformance.inputs.own_signals import SPECTRUM_OF, Origin, file_hash, own_samples
from hyperdft.conformance.inputs.pairs import pairwise_steps
from hyperdft.conformance.inputs.signals import BASIC_KINDS, SignalKind
from hyperdft.conformance.inputs.traits import traits_of
from hyperdft.conformance.laws.law import Law

# Past the usual thresholds for a method of its own, yet cheap enough to meet the commonest fast paths.
_CROSSED_SAMPLES = 2**17


def _pairs(inputs: InputFactory, direction: str) -> Iterator[Case]:
    short = (
        inputs.step(direction, shape, index, kind=kind, component=inputs.components[0])
        for index, shape in enumerate(inputs.shapes.short())
        for kind in SignalKind
        if kind not in BASIC_KINDS
    )
    plain = inputs.step(direction, inputs.shapes.cheap_shapes(1)[0])
    related = (plain.but(roots=roots) for roots in inputs.roots.rearranged)
    steps = sorted([*pairwise_steps(inputs, direction), *short, *related], key=lambda step: step.samples)
    return (Case((step,)) for step in steps)


def _with_traits(inputs: InputFactory, direction: str) -> Iterator[Case]:
    """Shortcuts often ask for a real or pure signal too, or a simple root. The first shape has those."""
    algebra, shapes = inputs.declaration.convention.algebra, inputs.shapes.structured()
    for shape in shapes if inputs.profile.crossed else shapes[:1]:
        for index, trait in enumerate(traits_of(algebra, shape)):
            steps = [inputs.step(direction, shape, index)]
            if shape == shapes[0] and inputs.profile.crossed:
                kinds = [SignalKind.ONE_COMPONENT, *[SignalKind.PURE] * (algebra.real_dimension > 2)]
                steps += [steps[0].but(kind=kind, component=inputs.components[0]) for kind in kinds]
                steps += [steps[0].but(roots=roots) for roots in inputs.roots.simple[:1] if roots]
            yield from (Case((step.but(traits=(trait,)),)) for step in steps)
    plain = inputs.step(direction, inputs.shapes.cheap_shapes(1)[0])
    yield from (Case((plain.but(roots=roots),)) for roots in inputs.roots.stretched)


def _in_opposite_order(inputs: InputFactory, direction: str) -> Iterator[Case]:
    """The other laws go from short to long, and start with noise, the forward and the first precision."""
    precisions = inputs.declaration.precisions
    if inputs.precision != precisions[0]:
        raise Skip(f"the check for {precisions[0]} makes these calls too")
    shapes = inputs.shapes.beyond_quick(
        512, 509, 360, 256, 243, 128, 101, 64, 45, 37, 32, 17, 16, 12, 8, 7, 6, 5, 4, 3
    )
    if not shapes:
        raise Skip(f"the {inputs.profile.name} profile leaves them out")
    shapes[1:1] = inputs.shapes.beyond_quick(8192, 4099, 2310, 1024, 1009)
    unusual: Iterator[dict[str, object]] = cycle(
        (
            {},
            {"kind": SignalKind.ONE_COMPONENT},
            {"view": "stepped"},
            {"kind": SignalKind.ZERO},
            {"kind": SignalKind.PIXELS},
        )
    )
    steps = []
    for index, shape in enumerate(dict.fromkeys([*shapes, *inputs.shapes.structured()])):
        plain = inputs.step(direction, shape, index)
        calls = [plain.but(function=f, precision=p) for p in precisions[::-1] for f in (INVERSE, FORWARD)]
        if changes := next(unusual):
            steps += [call.but(**changes) for call in calls[:2]]
        steps += calls
    yield Case(tuple(steps), cold=True)


def _everyday(inputs: InputFactory, direction: str) -> Iterator[Case]:
    if not inputs.profile.everyday:
        raise Skip(f"the {inputs.profile.name} profile leaves them out")
    shapes = inputs.shapes.everyday()
    crossed = next(
        (
            shape
            for shape in shapes
            if prod(shape) >= _CROSSED_SAMPLES and prod(shape) % 2 == 0 and min(shape) > 2
        ),
        None,
    )
    kinds = cycle((SignalKind.REAL, SignalKind.IMAGE, SignalKind.CHIRP, SignalKind.PURE))
    for index, shape in enumerate(shapes):
        step = inputs.step(direction, shape, index)
        variants = [step.but(kind=next(kinds))] if prod(shape) <= 2 * _CROSSED_SAMPLES else []
        if shape == crossed:
            variants += [step.but(kind=SignalKind.REAL), step.but(view="stepped"), step.but(view="fortran")]
            variants += [step.but(roots=roots) for roots in inputs.roots.simple[:1] if roots]
        yield from (Case((each,)) for each in (step, *variants))


def _reused(inputs: InputFactory, direction: str) -> Iterator[Case]:
    shapes = inputs.shapes
    for index, shape in enumerate(
        dict.fromkeys([*shapes.cheap_shapes(), *shapes.beyond_quick(64, 1009, 16384)])
    ):
        first = inputs.step(direction, shape, index).but(view="reused")
        others = [first.but(roots=roots) for roots in inputs.roots.typical[:4] if roots != first.roots]
        others += [first.but(flaw=(flaw,)) for flaw in ((6, 1), (0, -1))]
        yield Case((first, first, *(each for other in others for each in (other, first))))


def _sliced(inputs: InputFactory, direction: str) -> Iterator[Case]:
    shapes = inputs.shapes
    if not (views := inputs.views(shapes.cheap_shapes(1)[0], SLICES)):
        raise Skip("its signals have one axis")
    varied = [*shapes.cheap_shapes(), *shapes.beyond_quick(37, 64, 1009, 1024)]
    for index, shape in enumerate(dict.fromkeys(varied)):
        yield from (Case((inputs.step(direction, shape, index).but(view=v),)) for v in views)


def _given(inputs: InputFactory, direction: str) -> Iterator[Case]:
    declaration, shapes = inputs.declaration, inputs.shapes
    beyond = [shape for shape in shapes.declared_beyond() if shapes.is_within_limit(shape)]
    if not (declaration.shapes or declaration.inputs or beyond):
        raise Skip("it declares no shapes or inputs of its own")
    steps = [inputs.step(direction, shape, index) for index, shape in enumerate(beyond)]
    for index, shape in enumerate(declaration.shapes):
        step = inputs.step(direction, shape, index)
        steps += [
            step,
            step.but(
                kind=SignalKind.IMAGE if len(shape) > 1 else SignalKind.REAL, roots=inputs.roots.typical[-1]
            ),
        ]
    for index, path in enumerate(declaration.inputs):
        algebra, ndim = declaration.convention.algebra, declaration.convention.ndim
        step = inputs.step(direction, read_signal(declaration, path).shape[:ndim], index)
        roots = tuple(root.value.astype(algebra.dtype(inputs.precision)) for root in step.roots)
        source = SPECTRUM_OF * (direction == INVERSE) + targets.relative(path, declaration.directory)
        origin = Origin(file_hash(path), inputs.precision, roots)
        steps.append(step.but(given=own_samples(declaration, source, origin), source=source, origin=origin))
    return (Case((step,), declared=True) for step in steps)


LAWS = (
    Law(
        "reused-arrays",
        "A caller may refill its arguments and write into its results",
        _reused,
        feature="views",
        supplementary=True,
    ),
    Law(
        "layouts-sliced",
        "Coefficients match the oracle on a slice of one axis of a wider array",
        _sliced,
        feature="slices",
        supplementary=True,
    ),
    Law(
        "coefficients-pairs",
        "Coefficients match the oracle for every pair of shape, signal, roots and layout",
        _pairs,
        supplementary=True,
    ),
    Law(
        "coefficients-traits",
        "Coefficients match the oracle on signals and roots with a trait, such as a symmetry",
        _with_traits,
        supplementary=True,
    ),
    Law(
        "coefficients-sizes",
        "Coefficients match the oracle at everyday audio and image sizes",
        _everyday,
        supplementary=True,
        plotted=True,
    ),
    Law(
        "coefficients-given",
        "Coefficients match the oracle on the declared shapes and inputs",
        _given,
        supplementary=True,
    ),
)

FIRST_CALLS = Law(
    "first-calls",
    "A fresh worker is right whichever length, direction, precision or signal it meets first",
    _in_opposite_order,
    directions=(FORWARD,),
    supplementary=True,
)
