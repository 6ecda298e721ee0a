"""The discrete Fourier transform and its inverse, in any algebra and convention."""

from collections.abc import Iterator
from math import sqrt
from typing import Any, ClassVar

from hyperdft.adapters.calls import INVERSE, Call
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging import budget
from hyperdft.conformance.judging.judgement import Expectation
from hyperdft.conformance.judging.operation import Operation
from hyperdft.reference.arrays import Array
from hyperdft.reference.convention import NORMS
from hyperdft.reference.formats import FORMATS
from hyperdft.reference.transform import evaluate


class Dft(Operation):
    law_families: ClassVar[tuple[str, ...]] = ("identities",)

    def samples(self, step: Step) -> Array:
        signal = self._made(step)
        if self.declaration.pure and step.function == INVERSE and step.given is None:
            # Such an inverse is promised only the spectra of pure signals.
            spectrum = evaluate(self.convention, self.bind(step.roots, step.precision).passes, signal)[0]
            return FORMATS[step.precision].held(spectrum, self.algebra.dimension)
        return signal

    def call(self, step: Step, watch: bool = False) -> Call:
        return self._call(step, self.samples(step), watch)

    def expect(self, step: Step, call: Call) -> Expectation:
        passes, inverse = self.bind(step.roots, step.precision).passes, step.function == INVERSE
        given = call.signal if call.cotangent is None else call.cotangent
        hi, lo = evaluate(self.convention, passes, given, inverse=inverse, adjoint=bool(step.gradient))
        sizes = self._sizes(given, self.convention.axes, len(step.lengths))
        return self._expectation(step, hi, lo, self.gain(step) * sizes)

    def gain(self, step: Step) -> float:
        """How much the transform can enlarge the step's signal: S sqrt(M) k."""
        samples = self.convention.samples(step.lengths)
        scale = self.convention.scale(samples, inverse=step.function == INVERSE)[0]
        return abs(scale) * sqrt(samples) * self.bind(step.roots, step.precision).k

    def limits(self, step: Step) -> budget.Limits:
        lengths = tuple(step.lengths[axis] for axis in self.convention.axes)
        return budget.limits(step.precision, lengths, self.bind(step.roots, step.precision).k, step.is_noise)

    def variations(self) -> dict[str, list[Any]]:
        return {"sign": [-1, 1], "norm": list(NORMS), "shift": [False, True]}

    def omitted(self) -> Iterator[str]:
        if not self.convention.free:
            yield "Roots other than the declared ones."
        if self.declaration.pure:
            yield "Signals with a scalar part: it declares pure."
