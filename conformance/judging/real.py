"""The transform of real signals, and its inverse, with the spectrum stored in any of the usual ways."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from hyperdft.adapters.calls import INVERSE, Call, template
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.dft import Dft
from hyperdft.conformance.judging.judgement import Exchange, Expectation
from hyperdft.conformance.judging.operation import Slip, leaving_free
from hyperdft.reference.arrays import Array
from hyperdft.reference.spectra import Spectrum
from hyperdft.reference.transform import evaluate


class RealDft(Dft):
    """A step's lengths are the signal's in both directions, and its samples for the inverse are all bins."""

    law_families: ClassVar[tuple[str, ...]] = ()

    def samples(self, step: Step) -> Array:
        if step.function == INVERSE:
            return self._hermitian(step, self._made(step))
        return self._made(step, is_real=True)

    def call(self, step: Step, watch: bool = False) -> Call:
        storage, samples = self.claim.storage(step.lengths), self.samples(step)
        if step.function == INVERSE:
            return self._call(step, storage.store(samples), watch, result=template(step.lengths, False))
        return self._call(step, samples, watch, result=template(storage.shape, not storage.spectrum.is_reals))

    def expect(self, step: Step, call: Call) -> Expectation:
        storage, passes = self.claim.storage(step.lengths), self.bind((), step.precision).passes
        inverse, adjoint = step.function == INVERSE, call.cotangent is not None
        given = call.signal if call.cotangent is None else call.cotangent
        from_spectrum = inverse != adjoint
        whole = (storage.complete if inverse else storage.spread)(given) if from_spectrum else given
        parts = evaluate(self.convention, passes, whole, inverse=inverse, adjoint=adjoint)
        to_spectrum = storage.gather if adjoint else storage.store
        hi, lo = (part.real if from_spectrum else to_spectrum(part) for part in parts)
        sizes = self._sizes(whole, self.convention.axes, len(step.lengths))
        return self._expectation(step, hi, lo, self.gain(step) * sizes)

    def adjusted(self, exchange: Exchange, expectation: Expectation) -> Expectation:
        step = exchange.step
        if step.gradient and step.function == INVERSE:
            return leaving_free(self.claim.storage(step.lengths), exchange, expectation)
        return expectation

    def is_defined(self, step: Step) -> bool:
        """Half a spectrum does not say whether the length was odd."""
        if step.function != INVERSE or self.claim.spectrum is not Spectrum.HALF:
            return True
        return self._is_told_length or step.lengths[self.convention.axes[-1]] % 2 == 0

    @property
    def _is_told_length(self) -> bool:
        args = self.declaration.inverse_args
        return bool(args and {"n", "shape"} & args.names)

    def nearest_defined(self, step: Step) -> Step | None:
        if self.is_defined(step):
            return step
        axes = self.convention.axes if self.declaration.sizes.square else self.convention.axes[-1:]
        shapes = (tuple(n + more * (axis in axes) for axis, n in enumerate(step.lengths)) for more in (1, -1))
        near = () if step.given is not None else (step.but(lengths=shape) for shape in shapes)
        return next(filter(self.accepts, near), None)

    def variations(self) -> dict[str, list[Any]]:
        return super().variations() | {"spectrum": list(map(str, Spectrum))}

    def slips(self, step: Step, call: Call) -> Iterator[Slip]:
        storage, axis = self.claim.storage(step.lengths), self.convention.axes[-1]
        length, inverse = step.lengths[axis], step.function == INVERSE
        if step.gradient and storage.spectrum is not Spectrum.FULL:
            weights = storage.gather(np.full(step.lengths, 1 + 1j)).real
            assert call.cotangent is not None
            if inverse:
                yield Slip(
                    "it counts each stored bin once, though most stand for two",
                    self.expect(step, call).want / weights,
                )
            else:
                yield Slip(
                    "it is the gradient of the whole spectrum, with the bins that are not stored",
                    self.expect(step, replace(call, cotangent=call.cotangent * weights)).want,
                )
        if step.gradient or length % 2:
            return
        whole = storage.complete(call.signal if inverse else self.expect(step, call).want)
        for phrase, factor in {
            "it leaves out bin M/2, the Nyquist bin": 0,
            "it counts bin M/2, the Nyquist bin, twice": 2,
            "it negates bin M/2, the Nyquist bin": -1,
        }.items():
            changed = self.convention.uncentred(whole).copy()
            changed.swapaxes(0, axis)[length // 2] *= factor
            stored = storage.store(self.convention.centred(changed))
            yield Slip(phrase, self.expect(step, replace(call, signal=stored)).want if inverse else stored)

    def omitted(self) -> Iterator[str]:
        yield "Spectra that no real signal has, such as one whose bin 0 is not real."
        if self.claim.spectrum is Spectrum.HALF and self.declaration.inverse and not self._is_told_length:
            yield "Odd lengths in the inverse, which is not told the length: add n to inverse_args."
