"""What a declaration promises for a step: the arrays to send, and the oracle's answer to them."""

from dataclasses import dataclass
from functools import lru_cache
from math import prod, sqrt

import numpy as np

from hyperdft.adapters.calls import INVERSE, Call
from hyperdft.adapters.declaration import Declaration
from hyperdft.adapters.subject import Loaded
from hyperdft.conformance import budget
from hyperdft.conformance.cases import Step
from hyperdft.conformance.measure import Exchange, Expectation, Measure
from hyperdft.conformance.records import Cause
from hyperdft.conformance.root_sets import RootSet
from hyperdft.reference.arrays import Array
from hyperdft.reference.passes import Pass
from hyperdft.reference.transform import evaluate


@dataclass(frozen=True, eq=False)
class Binding:
    """Free roots rounded to a precision, the forward passes that those very roots make, and their k."""

    roots: tuple[Array, ...]
    passes: tuple[Pass, ...]
    k: float


class Claim:
    def __init__(self, declaration: Declaration) -> None:
        self.declaration = declaration
        self.convention = declaration.convention
        self.algebra = declaration.convention.algebra
        self.bind = lru_cache(maxsize=512 if self.algebra.real_dimension <= 32 else 16)(self._bind)

    def _bind(self, roots: RootSet, precision: str) -> Binding:
        rounded = tuple(np.asarray(root.value, dtype=self.algebra.dtype(precision)) for root in roots)
        passes = self.convention.passes(rounded)
        return Binding(rounded, passes, budget.condition(passes))

    def call(self, step: Step, watch: bool = False) -> Call:
        binding = self.bind(step.roots, step.precision)
        signal = step.given
        if signal is None:
            signal = step.signal.array(self.algebra, step.precision, self.declaration.pure)
            if self.declaration.pure and step.function == INVERSE:
                # Such an inverse is promised only the spectra of pure signals.
                signal = evaluate(self.convention, binding.passes, signal)[0].astype(signal.dtype)
        return Call(step.function, signal, binding.roots, view=step.view, watch=watch)

    def gain(self, step: Step) -> float:
        """S sqrt(M) k: how much the step's transform can enlarge a signal."""
        samples = self.convention.samples(step.lengths)
        scale = self.convention.scale(samples, inverse=step.function == INVERSE)[0]
        return abs(scale) * sqrt(samples) * self.bind(step.roots, step.precision).k

    def limits(self, step: Step) -> budget.Limits:
        lengths = tuple(step.lengths[axis] for axis in self.convention.axes)
        return budget.limits(step.precision, lengths, self.bind(step.roots, step.precision).k, step.is_noise)

    def expect(self, step: Step, call: Call) -> Expectation:
        passes = self.bind(step.roots, step.precision).passes
        hi, lo = evaluate(self.convention, passes, call.signal, inverse=step.function == INVERSE)
        scale = self.gain(step) * budget.magnitude(call.signal)
        return Expectation(hi, scale, self.limits(step), lo, prod(step.lengths) if step.is_noise else 0)

    def measure(self, exchange: Exchange, expectation: Expectation | None = None) -> Measure:
        """Compare an answer with the oracle's, which may have been computed already."""
        assert exchange.reply.value is not None
        return self.compare(
            exchange, exchange.reply.value, expectation or self.expect(exchange.step, exchange.call)
        )

    def compare(self, exchange: Exchange, got: Array, expectation: Expectation) -> Measure:
        if got.shape != expectation.want.shape:
            message = f"returned shape {got.shape} where {expectation.want.shape} is right"
            return Measure(exchange, fault=Cause.MALFORMED, message=message)
        error = budget.error(got, expectation.want, expectation.scale, expectation.bins, expectation.residue)
        allowed = expectation.limits.allowed(self.declaration.accuracy, self.declaration.tolerance)
        return Measure(exchange, expectation, got, error, allowed)

    def refusal(self, exchange: Exchange, loaded: Loaded) -> str:
        """The note to make if a clean exception is no fault here, as on an unusual memory layout."""
        view = exchange.step.view
        return "" if view in ("plain", "reused") else f"refuses the {view} layout"
