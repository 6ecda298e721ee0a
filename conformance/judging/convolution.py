"""Convolution and correlation, circular and linear, in any algebra whose samples multiply."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import prod, sqrt
from typing import Any, ClassVar

import numpy as np

from hyperdft.adapters.calls import FORWARD, Call, template
from hyperdft.adapters.declare.declaration import LONG_KERNELS, Declaration
from hyperdft.adapters.process.supervisor import Loaded
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.conformance.judging import budget
from hyperdft.conformance.judging.judgement import Exchange, Expectation, Judgement, Passed, Wrong
from hyperdft.conformance.judging.operation import (
    KERNEL_CONJUGATED,
    RESULT_REVERSED,
    SIGNAL_CONJUGATED,
    Operation,
    Slip,
    operands,
)
from hyperdft.conformance.records import Cause
from hyperdft.reference.algebra import Side
from hyperdft.reference.arrays import Array
from hyperdft.reference.bilinear import LongKernel, Sums, conjugate
from hyperdft.reference.claim import Mode, OperationName
from hyperdft.reference.convention import convention
from hyperdft.reference.formats import FORMATS
from hyperdft.reference.roots.basis import basis_squaring_to
from hyperdft.reference.roots.structure import non_alternative
from hyperdft.reference.transform import evaluate

_LONG_KERNEL_WAYS: dict[Mode | None, list[LongKernel]] = {
    Mode.SAME: [LongKernel.SCIPY, LongKernel.NUMPY_CONVOLVE, LongKernel.NUMPY_CORRELATE],
    Mode.VALID: [LongKernel.SCIPY, LongKernel.MATLAB],
}
# Lengths of x, and how much longer h is. Together they tell those ways apart, whichever the candidate
# refuses.
_TELLING = ((2, 1), (3, 1), (6, 3), (7, 2))


class Convolving(Operation):
    law_families: ClassVar[tuple[str, ...]] = ("kernels",)
    directions: ClassVar[tuple[str, ...]] = (FORWARD,)

    def __init__(self, declaration: Declaration) -> None:
        super().__init__(declaration)
        self._long_kernel = LongKernel.SCIPY
        self._is_settled = self.claim.mode not in _LONG_KERNEL_WAYS

    def _sums(self, step: Step) -> Sums:
        return Sums(self.claim, step.lengths, self.kernel_of(step).lengths, self._long_kernel)

    def _has_long_kernel(self, step: Step) -> bool:
        return any(map(int.__gt__, self.kernel_of(step).lengths, step.lengths))

    def settle(self, step: Step, trial: Callable[[Step], Judgement]) -> None:
        """A few calls on noise decide for all, so that code which mixes two conventions fails."""
        if self._is_settled or not self._has_long_kernel(step):
            return
        self._is_settled, probes = True, [*self._probes(step), step.but(view="plain", gradient="")]
        found: dict[LongKernel, list[Judgement]] = {}
        for way in _LONG_KERNEL_WAYS[self.claim.mode]:
            self._long_kernel, found[way] = way, []
            for probe in probes[:]:
                found[way].append(judgement := trial(probe))
                if judgement.ends_worker:
                    probes.remove(probe)
        # The shapes say most, since another fault may make the values wrong in every way.
        self._long_kernel = min(found, key=lambda way: _misfit(found[way]))
        if any(isinstance(each, Passed) for each in found[self._long_kernel][:-1]):
            self.conventions = {"a kernel longer than the signal": self._long_kernel.value}

    def _probes(self, step: Step) -> Iterator[Step]:
        sizes = self.declaration.sizes
        for length, more in _TELLING:
            lengths = tuple(
                sizes.nearest(axis, least - 1 + length) or 1 for axis, least in enumerate(sizes.least)
            )
            kernel = Signal(SignalKind.NOISE, tuple(n + more for n in lengths), seed=1)
            probe = Step(
                FORWARD, step.precision, Signal(SignalKind.NOISE, lengths), kernel=kernel, long_kernel=True
            )
            if self.accepts(probe) and self._has_long_kernel(probe):
                yield probe

    def refusal(self, exchange: Exchange, loaded: Loaded) -> str:
        if self._has_long_kernel(exchange.step):
            return "refuses kernels that are longer than the signal"
        return super().refusal(exchange, loaded)

    def waiver(self, step: Step) -> str:
        if LONG_KERNELS in self.declaration.limits and self._has_long_kernel(step):
            return "kernels that are longer than the signal are a declared limit"
        return super().waiver(step)

    def call(self, step: Step, watch: bool = False) -> Call:
        signal, number = self.samples(step), FORMATS[step.precision]
        kernel = self.kernel_of(step).array(
            self.algebra, step.precision, self.declaration.pure, self.claim.is_real
        )
        shape = (*self._sums(step).result_lengths, *self.algebra.sample_shape)
        result = template(shape, np.iscomplexobj(signal))
        return self._call(step, signal, watch, kernel=number.as_factor(kernel, summed=True), result=result)

    def expect(self, step: Step, call: Call) -> Expectation:
        sums, (sought, given) = self._sums(step), operands(call)
        hi, lo, size = sums.evaluate(sought, **given)
        if step.is_noise:
            # Rounding errors spread evenly, so a result that is cut short has only its share of them.
            size = size * sqrt(hi.size / self.algebra.dimension / prod(sums.full_lengths))
        return self._expectation(step, hi, lo, size)

    def limits(self, step: Step) -> budget.Limits:
        lengths = tuple(self._sums(step).full_lengths[axis] for axis in self.convention.axes)
        return budget.limits(step.precision, lengths, noise=step.is_noise and self.kernel_of(step).is_noise)

    def variations(self) -> dict[str, list[Any]]:
        sides = {} if self.algebra.commutative else {"kernel_side": list(map(str, Side))}
        # A circular one is given another kernel, so it is the same code under no other mode.
        modes = (
            {"mode": [str(mode) for mode in Mode if mode is not Mode.CIRCULAR]} if self.claim.has_taps else {}
        )
        operations = {"operation": [str(OperationName.CONVOLUTION), str(OperationName.CORRELATION)]}
        return sides | modes | operations | ({} if self.claim.is_real else {"conjugate": [True, False]})

    def slips(self, step: Step, call: Call) -> Iterator[Slip]:
        sums, x, h = self._sums(step), call.signal, call.kernel
        assert h is not None

        def answer(**changes: Any) -> Array:
            return self.expect(step, replace(call, **changes)).want

        yield Slip(KERNEL_CONJUGATED, answer(kernel=conjugate(self.algebra, h)))
        if step.gradient:
            yield Slip(SIGNAL_CONJUGATED, answer(signal=conjugate(self.algebra, x)))
        yield Slip(
            "it runs through h backward: a flip is missing, or is one too many",
            answer(kernel=sums.reflected(h)),
        )
        if step.gradient:
            return
        yield Slip(SIGNAL_CONJUGATED, answer(signal=conjugate(self.algebra, x)))
        both = answer(signal=conjugate(self.algebra, x), kernel=conjugate(self.algebra, h))
        yield Slip("it conjugates the wrong argument", both)
        axes = self.convention.axes
        yield Slip(RESULT_REVERSED, np.flip(answer(), axes))
        whole = replace(self.claim, mode=Mode.FULL) if self.claim.has_taps else self.claim
        full = replace(sums, claim=whole).evaluate("y", x=x, h=h).hi
        for phrase, offsets in _offsets(sums).items():
            yield Slip(phrase, np.roll(full, [-offsets[axis] for axis in axes], axes)[sums.window])
        if self.claim.has_taps:
            yield from (
                Slip(
                    "the end of its result wraps round: its transforms are padded too little",
                    each[sums.window],
                )
                for each in _wrapped(sums, full)
            )
        yield from (
            Slip(
                "it multiplies two hypercomplex spectra, though the exponentials do not commute with h", each
            )
            for each in self._spectra_multiplied(sums, x, h)
        )

    def _spectra_multiplied(self, sums: Sums, x: Array, h: Array) -> Iterator[Array]:
        """The convolution theorem, as if it held for hypercomplex spectra, under a few usual transforms."""
        algebra, claimed = self.algebra, self.convention
        if algebra.commutative or not algebra.has_blades or non_alternative(algebra):
            return
        if self.claim.operation is OperationName.CORRELATION:
            h = conjugate(algebra, sums.reflected(h)) if self.claim.conjugates else sums.reflected(h)
        factors = [np.zeros((*sums.full_lengths, *algebra.sample_shape), algebra.dtype()) for _ in range(2)]
        for whole, given in zip(
            factors[:: 1 if self.claim.kernel_side is Side.LEFT else -1], (h, x), strict=True
        ):
            whole[tuple(map(slice, given.shape))] = given
        roots = list(basis_squaring_to(algebra, -1)[:3])
        if algebra.family.endswith("quaternion"):
            roots.append(np.sum(roots, axis=0) / sqrt(3))
        for side in Side:
            transform = convention(algebra, side, "mu", claimed.ndim, claimed.axes)
            for passes in (transform.passes([root]) for root in roots):
                product = algebra.multiply_samples(*(evaluate(transform, passes, f)[0] for f in factors))
                yield evaluate(transform, passes, product, inverse=True)[0][sums.window]

    def omitted(self) -> Iterator[str]:
        if "kernel_sizes" in self.declaration.keys:
            yield "Kernels of other lengths than the declared kernel_sizes."
        if self.declaration.pure:
            yield "Signals and kernels with a scalar part: it declares pure."


def _misfit(judgements: list[Judgement]) -> tuple[int, int]:
    return sum(each.fault is Cause.MALFORMED for each in judgements), sum(
        isinstance(each, Wrong) for each in judgements
    )


def _offsets(sums: Sums) -> dict[str, list[int]]:
    """Where a result may start instead, counted from the right place on each axis."""
    starts = [part.start for part in sums.window]
    offsets = {
        "its result starts one sample late": [1] * len(starts),
        "its result starts one sample early": [-1] * len(starts),
    }
    if sums.claim.mode is Mode.SAME:
        offsets = {
            "with a kernel of even length its crop starts one sample late, as MATLAB's conv does": [
                1 - taps % 2 for taps in sums.taps
            ]
        } | offsets
    return offsets | {
        "it crops the start of the full result, and not the middle": [-start for start in starts]
    }


def _wrapped(sums: Sums, full: Array) -> Iterator[Array]:
    """The full result from transforms that are as long as the signal, or short by one or two samples."""
    axes = sums.claim.convention.axes
    for short in (max(sums.taps), 1, 2):
        folded = full
        for axis in axes:
            period, moved = max(full.shape[axis] - short, sums.lengths[axis]), np.moveaxis(folded, axis, 0)
            places, total = np.arange(len(moved)) % period, np.zeros_like(moved)
            np.add.at(total, places, moved)
            folded = np.moveaxis(total[places], 0, axis)
        yield folded
