"""How an identity between several calls becomes a law. The identity knows nothing of budgets or workers."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any

import numpy as np

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.bench import Bench
from hyperdft.conformance.budget import magnitude
from hyperdft.conformance.cases import Case, Skip, Step, Stock, case
from hyperdft.conformance.laws.law import BOTH, Law
from hyperdft.conformance.laws.preconditions import ALWAYS, Precondition, Setting
from hyperdft.conformance.measure import Exchange, Expectation, Measure
from hyperdft.conformance.shapes import Shape
from hyperdft.reference.arrays import Array


@dataclass(frozen=True)
class Comparison:
    """`gains` says, call by call, how much the identity can enlarge that call's error; by default 1."""

    got: Array
    want: Array
    gains: tuple[float, ...] = ()


class _NoAnswer(Exception):
    def __init__(self, measure: Measure) -> None:
        self.measure = measure


class Probe:
    """The candidate at one shape and set of roots, on spectra that are not centred."""

    def __init__(self, bench: Bench, step: Step) -> None:
        self._bench, self._step = bench, step
        self.convention = bench.declaration.convention
        self.algebra = self.convention.algebra
        self.passes = bench.claim.bind(step.roots, step.precision).passes
        self.lengths = step.lengths
        self.samples = self.convention.samples(step.lengths)
        self.scale = self.convention.scale(self.samples)[0]
        self.exchanges: list[Exchange] = []

    def noise(self, index: int = 0) -> Array:
        """An input that the direction under test accepts."""
        step = self._step.but(seed=self._step.signal.seed + index)
        signal = self._bench.claim.call(step).signal.astype(self.algebra.dtype())
        return self.convention.uncentred(signal) if step.function == INVERSE else signal

    def gain(self, function: str) -> float:
        return self._bench.claim.gain(self._step.but(function=function))

    def __call__(self, x: Array) -> Array:
        """The direction under test."""
        return self.inverse(x) if self._step.function == INVERSE else self.forward(x)

    def forward(self, x: Array, *, negated: bool = False) -> Array:
        roots = (
            tuple(replace(r, value=0 - r.value) for r in self._step.roots) if negated else self._step.roots
        )
        return self.convention.uncentred(self._send(self._step.but(function=FORWARD, roots=roots), x))

    def inverse(self, spectrum: Array) -> Array:
        return self._send(self._step.but(function=INVERSE), self.convention.centred(spectrum))

    def reverse(self, x: Array) -> Array:
        """x[-m] along the transformed axes."""
        return np.roll(np.flip(x, self.convention.axes), 1, self.convention.axes)

    def _send(self, step: Step, x: Array) -> Array:
        given = (x if self.algebra.is_complex else x.real).astype(self.algebra.dtype(step.precision))
        exchange = self._bench.send(step.but(given=given, derived=True))
        self.exchanges.append(exchange)
        value = exchange.reply.value
        if value is None or value.shape != x.shape or not np.isfinite(value).all():
            raise _NoAnswer(self._bench.measure(exchange))
        return value.astype(np.result_type(value, self.algebra.dtype()))


Identity = Callable[[Probe, Any], Comparison]


def measure(bench: Bench, step: Step, identity: Identity, variant: object) -> Measure:
    """Judge one instance. Its budget is the sum of its calls' budgets, each times its gain."""
    probe = Probe(bench, step)
    try:
        with np.errstate(all="ignore"):
            comparison = identity(probe, variant)
    except _NoAnswer as stop:
        return stop.measure
    parts = tuple(probe.exchanges)
    gains = comparison.gains or (1.0,) * len(parts)
    scales = (bench.claim.gain(part.step) * magnitude(part.call.signal) for part in parts)
    scale = sum(gain * size for gain, size in zip(gains, scales, strict=True))
    limits = bench.claim.limits(parts[0].step)
    result = bench.claim.compare(parts[-1], comparison.got, Expectation(comparison.want, scale, limits))
    # The identity's own arithmetic rounds too, so a declared tolerance cannot ask for less than tight.
    return replace(result, allowed=max(result.allowed, limits.tight), parts=parts)


def law(
    name: str,
    statement: str,
    when: Precondition = ALWAYS,
    *,
    directions: tuple[str, ...] = (FORWARD,),
    shapes: Callable[[Stock], Iterable[Shape]] = lambda stock: stock.shapes.workhorses(),
    takes_pure: bool = False,
) -> Callable[[Identity], Law]:
    """Make a law of an identity. `takes_pure` says that it sends only pure signals if given them."""

    def build(identity: Identity) -> Law:
        def cases(stock: Stock, direction: str) -> Iterator[Case]:
            if stock.declaration.pure and not takes_pure:
                raise Skip("it takes only pure signals, and this law needs others")
            claimed, sets = stock.declaration.convention, stock.roots
            offered = [*sets.mild[:2], *sets.by_class, *sets.simple[:2]]
            fitting = [roots for roots in dict.fromkeys(offered) if when.variants(Setting.of(claimed, roots))]
            if not fitting:
                raise Skip(f"it holds only when {when.needs}")
            function, listed = FORWARD if direction == BOTH else direction, list(dict.fromkeys(shapes(stock)))
            count = max(len(listed), min(len(fitting), 4 * stock.profile.depth))
            for index, shape, roots in zip(range(count), cycle(listed), cycle(fitting)):
                yield case(stock.step(function, shape, index, roots=roots))

        def judge(bench: Bench, instance: Case) -> Iterator[Measure]:
            (step,) = instance.steps
            for variant in when.variants(Setting.of(bench.declaration.convention, step.roots)):
                yield measure(bench, step, identity, variant)

        return Law(name, statement, cases, judge, directions)

    return build
