"""The laws that compare coefficients with the oracle's: over shapes, signals and roots."""

from collections.abc import Iterator
from math import prod

from hyperdft.conformance.cases import Case, Skip, Stock, case
from hyperdft.conformance.laws.law import Law
from hyperdft.conformance.shapes import Shape, shape_class
from hyperdft.conformance.signals import BY_COMPONENT, EXPONENTS, Kind, scalar_width


def _over_shapes(stock: Stock, direction: str) -> Iterator[Case]:
    for index, shape in enumerate(stock.shapes.all):
        yield case(stock.step(direction, shape, index))


def components(stock: Stock) -> range:
    """The real components that a signal may use."""
    algebra = stock.declaration.convention.algebra
    return range(scalar_width(algebra) if stock.declaration.pure else 0, algebra.real_dimension)


def _long(stock: Stock) -> list[Shape]:
    depth, shapes = stock.profile.depth, stock.shapes
    return shapes.on_each_axis(*(64, 1024, 1009, 37, 4096, 360)[:depth]) + shapes.very_large()


def _over_signals(stock: Stock, direction: str) -> Iterator[Case]:
    shapes, usable = stock.shapes, components(stock)
    cheap = shapes.workhorses()
    for index, shape in enumerate(
        dict.fromkeys([*cheap, *shapes.degenerate(), *shapes.squares(), *_long(stock)])
    ):
        for kind in Kind:
            every = shape in cheap and (kind is Kind.IMPULSE or len(usable) <= 16)
            chosen = usable if every else dict.fromkeys([usable[0], usable[-1]])
            for component in chosen if kind in BY_COMPONENT else [0]:
                yield case(stock.step(direction, shape, index, kind=kind, component=component))
        for exponent in EXPONENTS[stock.precision][1:]:
            for kind in (Kind.NOISE, Kind.IMPULSE, Kind.CONSTANT) if shape in cheap else (Kind.NOISE,):
                yield case(
                    stock.step(direction, shape, index, kind=kind, exponent=exponent, component=usable[-1])
                )
    for index, shape in enumerate(shapes.short()):
        for kind in Kind:
            yield case(stock.step(direction, shape, index, kind=kind, component=usable[index % len(usable)]))


def _over_roots(stock: Stock, direction: str) -> Iterator[Case]:
    if not stock.declaration.convention.free:
        raise Skip("the roots are fixed")
    shapes, sets = stock.shapes, stock.roots
    for shape in shapes.workhorses():
        for index, roots in enumerate(sets.all):
            yield case(stock.step(direction, shape, index, roots=roots))
    # Code for a special root often has fast paths of its own.
    others = shapes.workhorses(6)[stock.profile.depth :]
    for shape in dict.fromkeys([*others, *shapes.degenerate(), *shapes.short(), *_long(stock)]):
        for index, roots in enumerate([*sets.simple[:7], *sets.by_class[:10], *sets.opposed]):
            yield case(stock.step(direction, shape, index, roots=roots))


def _first_draw(stock: Stock, direction: str) -> Iterator[Case]:
    for shape in stock.shapes.workhorses(1):
        yield case(stock.step(direction, shape))


def _drawn(stock: Stock, first: Case) -> list[Case]:
    from hyperdft.conformance.exploring import draw_steps  # Hypothesis takes a while to import.

    (step,) = first.steps
    alike = [shape for shape in stock.shapes.all if shape_class(shape) is shape_class(step.lengths)]
    shapes = [shape for shape in alike if prod(shape) <= max(256, step.samples)]
    return [case(drawn) for drawn in draw_steps(stock, step.function, shapes, components(stock))]


COEFFICIENTS = Law("coefficients", "On noise of every shape, the coefficients are the oracle's", _over_shapes)

LAWS = (
    COEFFICIENTS,
    Law("coefficients-signals", "They are the oracle's on every kind and amplitude of signal", _over_signals),
    Law(
        "coefficients-roots", "They are the oracle's for every class, position and pair of roots", _over_roots
    ),
    Law(
        "coefficients-drawn",
        "They are the oracle's on shapes, signals and roots that Hypothesis draws together",
        _first_draw,
        explore=_drawn,
    ),
)
