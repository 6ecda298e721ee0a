"""The laws that compare coefficients with the oracle's: over shapes, signals and roots."""

from collections.abc import Iterator

from hyperdft.conformance.inputs.cases import Case, InputFactory, Skip, case
from hyperdft.conformance.inputs.shapes import Shape, ShapeClass, shape_class
from hyperdft.conformance.inputs.signals import BASIC_KINDS, BY_COMPONENT, SignalKind
from hyperdft.conformance.laws.law import Law
from hyperdft.reference.formats import FORMATS


def _over_shapes(inputs: InputFactory, direction: str) -> Iterator[Case]:
    for index, shape in enumerate(inputs.shapes.all):
        yield case(inputs.step(direction, shape, index))


def _long(inputs: InputFactory) -> list[Shape]:
    depth, shapes = inputs.profile.depth, inputs.shapes
    return shapes.on_each_axis(*(64, 1024, 1009, 37, 4096, 360)[:depth]) + shapes.very_large()


def _over_signals(inputs: InputFactory, direction: str) -> Iterator[Case]:
    shapes, usable = inputs.shapes, inputs.components
    cheap = shapes.cheap_shapes()
    for index, shape in enumerate(
        dict.fromkeys([*cheap, *shapes.degenerate(), *shapes.squares(), *_long(inputs)])
    ):
        for kind in BASIC_KINDS:
            every = shape in cheap and (kind is SignalKind.IMPULSE or len(usable) <= 16)
            chosen = usable if every else dict.fromkeys([usable[0], usable[-1]])
            for component in chosen if kind in BY_COMPONENT else [0]:
                yield case(inputs.step(direction, shape, index, kind=kind, component=component))
        for exponent in FORMATS[inputs.precision].exponents[1:]:
            for kind in (
                (SignalKind.NOISE, SignalKind.IMPULSE, SignalKind.CONSTANT)
                if shape in cheap
                else (SignalKind.NOISE,)
            ):
                yield case(
                    inputs.step(direction, shape, index, kind=kind, exponent=exponent, component=usable[-1])
                )
    for index, shape in enumerate(shapes.short()):
        for kind in BASIC_KINDS:
            yield case(inputs.step(direction, shape, index, kind=kind, component=usable[index % len(usable)]))


def _over_roots(inputs: InputFactory, direction: str) -> Iterator[Case]:
    if not inputs.declaration.convention.free:
        raise Skip("the roots are fixed")
    shapes, sets = inputs.shapes, inputs.roots
    for shape in shapes.cheap_shapes():
        for index, roots in enumerate(sets.all):
            yield case(inputs.step(direction, shape, index, roots=roots))
    # Code for a special root often has fast paths of its own.
    others = shapes.cheap_shapes(6)[inputs.profile.depth :]
    for shape in dict.fromkeys([*others, *shapes.degenerate(), *shapes.short(), *_long(inputs)]):
        for index, roots in enumerate([*sets.simple[:7], *sets.by_class[:10], *sets.opposed]):
            yield case(inputs.step(direction, shape, index, roots=roots))


def _first_draws(inputs: InputFactory, direction: str) -> Iterator[Case]:
    """One case for each class of shape that the search adds to."""
    shapes = inputs.shapes
    first: dict[ShapeClass, Shape] = {}
    for shape in (*shapes.cheap_shapes(1), *shapes.degenerate(), *shapes.on_each_axis(1009), *shapes.all):
        first.setdefault(shape_class(shape), shape)
    for index, (kind, shape) in enumerate(first.items()):
        if kind is not ShapeClass.LENGTH_1 or not index:
            yield Case((inputs.step(direction, shape),))


COEFFICIENTS = Law(
    "coefficients", "Coefficients match the oracle on noise of every shape", _over_shapes, plotted=True
)

LAWS = (
    COEFFICIENTS,
    Law(
        "coefficients-signals",
        "Coefficients match the oracle for every signal kind and amplitude",
        _over_signals,
    ),
    Law(
        "coefficients-roots",
        "Coefficients match the oracle for every class, position and pair of roots",
        _over_roots,
    ),
)

DRAWN = Law(
    "coefficients-drawn",
    "Coefficients match the oracle on inputs that Hypothesis draws, and that the candidate's code suggests",
    _first_draws,
    searched=True,
)
