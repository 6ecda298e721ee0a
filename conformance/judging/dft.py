"""The discrete Fourier transform and its inverse, in any algebra and convention."""

from collections.abc import Iterator
from math import prod, sqrt
from typing import ClassVar

from hyperdft.adapters.calls import INVERSE, Call
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging import budget
from hyperdft.conformance.judging.judgement import Expectation
from hyperdft.conformance.judging.operation import Operation
from hyperdft.reference.formula import formula
from hyperdft.reference.transform import evaluate


class Dft(Operation):
    law_families: ClassVar[tuple[str, ...]] = ("coefficients", "identities", "behaviour", "search")

    @property
    def formula(self) -> str:
        return formula(self.convention)

    def call(self, step: Step, watch: bool = False) -> Call:
        binding = self.bind(step.roots, step.precision)
        signal = step.given
        if signal is None:
            signal = step.signal.array(self.algebra, step.precision, self.declaration.pure)
            if self.declaration.pure and step.function == INVERSE:
                # Such an inverse is promised only the spectra of pure signals.
                signal = evaluate(self.convention, binding.passes, signal)[0].astype(signal.dtype)
        return Call(step.function, signal, binding.roots, view=step.view, watch=watch)

    def expect(self, step: Step, call: Call) -> Expectation:
        passes = self.bind(step.roots, step.precision).passes
        hi, lo = evaluate(self.convention, passes, call.signal, inverse=step.function == INVERSE)
        scale = self.gain(step) * budget.magnitude(call.signal)
        return Expectation(hi, scale, self.limits(step), lo, prod(step.lengths) if step.is_noise else 0)

    def gain(self, step: Step) -> float:
        """S sqrt(M) k."""
        samples = self.convention.samples(step.lengths)
        scale = self.convention.scale(samples, inverse=step.function == INVERSE)[0]
        return abs(scale) * sqrt(samples) * self.bind(step.roots, step.precision).k

    def limits(self, step: Step) -> budget.Limits:
        lengths = tuple(step.lengths[axis] for axis in self.convention.axes)
        return budget.limits(step.precision, lengths, self.bind(step.roots, step.precision).k, step.is_noise)

    def omitted(self) -> Iterator[str]:
        if not self.convention.free:
            yield "Roots other than the declared ones."
        if self.declaration.pure:
            yield "Signals with a scalar part: it declares pure."
