"""How an identity between several calls becomes a law. The identity knows nothing of budgets or workers."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import cycle, islice
from typing import Any

import numpy as np

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.inputs.cases import Case, InputFactory, Skip, Step
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.judging.budget import magnitude
from hyperdft.conformance.judging.dft import Dft
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Exchange, Expectation, Judgement
from hyperdft.conformance.laws.law import BOTH, Law
from hyperdft.conformance.laws.preconditions import ALWAYS, Precondition, Setting
from hyperdft.reference.arrays import Array
from hyperdft.reference.formats import FORMATS


@dataclass(frozen=True)
class Equation:
    """`gains` says, call by call, how much the identity can enlarge that call's error; by default 1."""

    got: Array
    want: Array
    gains: tuple[float, ...] = ()


class _NoAnswer(Exception):
    def __init__(self, judgement: Judgement) -> None:
        self.judgement = judgement


class Instance:
    """The candidate at one shape and set of roots, on spectra that are not centred."""

    def __init__(self, judge: Judge, step: Step) -> None:
        assert isinstance(judge.operation, Dft)
        self._judge, self._step, self.operation = judge, step, judge.operation
        self.convention = judge.declaration.convention
        self.algebra = self.convention.algebra
        self.passes = judge.operation.bind(step.roots, step.precision).passes
        self.lengths, self.weights = step.lengths, step.weights
        self.samples = self.convention.samples(step.lengths)
        self.scale = self.convention.scale(self.samples)[0]
        self.exchanges: list[Exchange] = []

    def signal(self, index: int = 0) -> Array:
        """An input of the case's kind that the direction under test accepts."""
        step = self._step.but(seed=self._step.signal.seed + index)
        signal = self._judge.operation.call(step).signal.astype(self.algebra.dtype())
        return self.convention.uncentred(signal) if step.function == INVERSE else signal

    def gain(self, function: str) -> float:
        return self.operation.gain(self._step.but(function=function))

    def __call__(self, x: Array) -> Array:
        """The direction under test."""
        return self.inverse(x) if self._step.function == INVERSE else self.forward(x)

    def forward(self, x: Array, *, negated: bool = False) -> Array:
        roots = tuple(replace(root, value=0 - root.value) if negated else root for root in self._step.roots)
        return self.convention.uncentred(self._send(self._step.but(function=FORWARD, roots=roots), x))

    def inverse(self, spectrum: Array) -> Array:
        return self._send(self._step.but(function=INVERSE), self.convention.centred(spectrum))

    def reverse(self, x: Array) -> Array:
        """x[-m] along the transformed axes."""
        return np.roll(np.flip(x, self.convention.axes), 1, self.convention.axes)

    def _send(self, step: Step, x: Array) -> Array:
        given = (x if self.algebra.is_complex else x.real).astype(self.algebra.dtype(step.precision))
        exchange = self._judge.send(step.but(given=given, derived=True))
        self.exchanges.append(exchange)
        value = exchange.reply.value
        if value is None or value.shape != x.shape or not np.isfinite(value).all():
            raise _NoAnswer(self._judge.assess(exchange))
        return value.astype(np.result_type(value, self.algebra.dtype()))


Identity = Callable[[Instance, Any], Equation]


def judge_instance(judge: Judge, step: Step, identity: Identity, variant: object) -> Judgement:
    """Judge one instance. Its budget is the sum of its calls' budgets, each times its gain."""
    instance = Instance(judge, step)
    try:
        with np.errstate(all="ignore"):
            equation = identity(instance, variant)
    except _NoAnswer as stop:
        return stop.judgement
    parts = tuple(instance.exchanges)
    gains = equation.gains or (1.0,) * len(parts)
    scales = (instance.operation.gain(part.step) * magnitude(part.call.signal) for part in parts)
    scale = sum(gain * size for gain, size in zip(gains, scales, strict=True))
    limits = judge.operation.limits(parts[0].step)
    # The identity's own arithmetic rounds too, so a declared tolerance cannot ask for less than tight.
    expectation = Expectation(equation.want, scale, limits)
    return replace(judge.compare(parts[-1], equation.got, expectation, least=limits.tight), parts=parts)


def law(
    statement: str,
    when: Precondition = ALWAYS,
    *,
    directions: tuple[str, ...] = (FORWARD,),
    shapes: Callable[[InputFactory], Iterable[Shape]] = lambda inputs: inputs.shapes.cheap_shapes(),
    takes_pure: bool = False,
    searched: bool = False,
) -> Callable[[Identity], Law]:
    """Make a law of an identity, whose name is its id. If it `takes_pure`, it keeps pure signals pure."""

    def build(identity: Identity) -> Law:
        def cases(inputs: InputFactory, direction: str) -> Iterator[Step]:
            if inputs.declaration.pure and not takes_pure:
                raise Skip("it takes only pure signals, and this law needs others")
            if not FORMATS[inputs.precision].is_wide:
                raise Skip(f"{inputs.precision} has too little range for one call's result to feed another")
            claimed, sets = inputs.declaration.convention, inputs.roots
            offered = [*sets.mild[:2], *sets.by_class, *sets.simple[:2]]
            fitting = [roots for roots in dict.fromkeys(offered) if when.variants(Setting.of(claimed, roots))]
            if not fitting:
                raise Skip(f"it holds only when {when.needs}")
            listed = list(dict.fromkeys(shapes(inputs)))
            count = max(len(listed), min(len(fitting), 4 * inputs.profile.depth))
            for shape, roots in islice(zip(cycle(listed), cycle(fitting)), count):
                yield inputs.noise(FORWARD if direction == BOTH else direction, shape).but(roots=roots)

        def test(judge: Judge, instance: Case) -> Iterator[Judgement]:
            (step,) = instance.steps
            for variant in when.variants(Setting.of(judge.declaration.convention, step.roots)):
                yield judge_instance(judge, step, identity, variant)

        return Law(
            identity.__name__.replace("_", "-"), statement, (cases,), test, directions, searched=searched
        )

    return build
