"""The simplest call that still fails in the same way.

Hypothesis can shrink only what it drew itself, and most cases are enumerated, so one search serves both.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from math import prod

from hyperdft.conformance.cases import Step, Stock
from hyperdft.conformance.laws.coefficients import components
from hyperdft.conformance.shapes import shape_class
from hyperdft.conformance.signals import Kind

_TRIES = 48


def shrink(
    step: Step, stock: Stock, fails: Callable[[Step], bool], *, any_shape: bool, any_signal: bool
) -> Step:
    """Unless `any_shape`, the shape keeps its class, so as not to slip into another fault."""

    def smaller_shapes(step: Step) -> Iterator[Step]:
        if step.function in ("forward", "inverse"):
            for shape in stock.shapes.all:
                if prod(shape) >= step.samples:
                    break
                if any_shape or shape_class(shape) is shape_class(step.lengths):
                    yield step.but(lengths=shape)

    def plainer(step: Step) -> Iterator[Step]:
        if step.view != "plain":
            yield step.but(view="plain")

    def unscaled(step: Step) -> Iterator[Step]:
        if step.signal.exponent:
            yield step.but(exponent=0)

    def simpler_roots(step: Step) -> Iterator[Step]:
        for roots in stock.roots.simple:
            if roots == step.roots:
                break
            yield step.but(roots=roots)

    def simpler_signals(step: Step) -> Iterator[Step]:
        for seed in (0, step.signal.seed, max(step.lengths) - 2):
            for component in components(stock)[:16]:
                yield step.but(kind=Kind.IMPULSE, seed=max(seed, 0), component=component)
        if step.signal.kind is not Kind.IMPULSE:
            yield from (step.but(kind=kind, seed=0) for kind in (Kind.ORIGIN, Kind.SMALL_INTEGERS))
        if step.derived:
            yield step.but(kind=Kind.NOISE)

    def first_failing(options: Iterable[Step], default: Step) -> Step:
        return next(filter(fails, islice(options, _TRIES if default.samples <= 5000 else 12)), default)

    for simplify in (plainer, unscaled, smaller_shapes, simpler_roots):
        step = first_failing(simplify(step), step)
    return first_failing(simpler_signals(step), step) if any_signal else step
