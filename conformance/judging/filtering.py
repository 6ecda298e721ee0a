"""Filters and spectral layers: a transform, a product with h in every bin, and the inverse."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from hyperdft.adapters.calls import FORWARD, Call
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging import budget
from hyperdft.conformance.judging.judgement import Exchange, Expectation
from hyperdft.conformance.judging.operation import (
    KERNEL_CONJUGATED,
    RESULT_REVERSED,
    SIGNAL_CONJUGATED,
    Operation,
    Slip,
    leaving_free,
    operands,
)
from hyperdft.reference.algebra import Side
from hyperdft.reference.arrays import Array
from hyperdft.reference.bilinear import conjugate, filtered
from hyperdft.reference.formats import FORMATS


class Filtering(Operation):
    """For real signals, h is the spectrum of a real kernel, and is stored as the claim says."""

    law_families: ClassVar[tuple[str, ...]] = ("kernels",)
    directions: ClassVar[tuple[str, ...]] = (FORWARD,)

    def call(self, step: Step, watch: bool = False) -> Call:
        kernel = self.kernel_of(step).array(self.algebra, step.precision)
        kernel = FORMATS[step.precision].as_factor(kernel, summed=False)
        if self.claim.is_real:
            kernel = self.claim.storage(step.lengths).store(self._hermitian(step, kernel))
        return self._call(step, self.samples(step), watch, kernel=kernel)

    def expect(self, step: Step, call: Call) -> Expectation:
        binding, storage = self.bind(step.roots, step.precision), self.claim.storage(step.lengths)
        sought, given = operands(call)
        if self.claim.is_real:
            given["h"] = storage.complete(given["h"])
        hi, lo, size = filtered(self.claim, binding.passes, sought, **given)
        if self.claim.is_real and sought == "h":
            hi, lo = storage.gather(hi), storage.gather(lo)
        return self._expectation(step, hi, lo, size * binding.k)

    def adjusted(self, exchange: Exchange, expectation: Expectation) -> Expectation:
        if self.claim.is_real and exchange.step.gradient == "h":
            return leaving_free(self.claim.storage(exchange.step.lengths), exchange, expectation)
        return expectation

    def limits(self, step: Step) -> budget.Limits:
        """Those of twice the passes."""
        lengths = tuple(step.lengths[axis] for axis in self.convention.axes) * 2
        noise = step.is_noise and self.kernel_of(step).is_noise
        return budget.limits(step.precision, lengths, self.bind(step.roots, step.precision).k, noise)

    def variations(self) -> dict[str, list[Any]]:
        variations: dict[str, list[Any]] = {
            "sign": [-1, 1],
            "shift": [False, True],
            "norm": ["backward", "none"],
        }
        if self.algebra.commutative:
            return variations
        sides = list(map(str, Side))
        each_way = [[side] * len(self.convention.axes) for side in sides]
        return {"kernel_side": sides, "sides": each_way, **variations}

    def slips(self, step: Step, call: Call) -> Iterator[Slip]:
        h, axes = call.kernel, self.convention.axes
        assert h is not None

        def answer(**changes: Any) -> Array:
            return self.expect(step, replace(call, **changes)).want

        yield Slip(KERNEL_CONJUGATED, answer(kernel=conjugate(self.algebra, h)))
        yield Slip(SIGNAL_CONJUGATED, answer(signal=conjugate(self.algebra, call.signal)))
        if len(axes) == 2 and h.shape[axes[0]] == h.shape[axes[1]] and not self.claim.is_real:
            yield Slip("it exchanges the two axes of h", answer(kernel=h.swapaxes(*axes)))
        if not step.gradient:
            yield Slip(RESULT_REVERSED, np.roll(np.flip(answer(), axes), 1, axes))

    def omitted(self) -> Iterator[str]:
        yield "The spectrum itself, which a filter never shows, and any mixing of channels."
        if self.claim.is_real:
            yield "An h that is not the spectrum of a real kernel."
