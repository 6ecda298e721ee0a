"""What a declaration claims: the interface that every operation has."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from math import prod, sqrt
from typing import Any, ClassVar, NamedTuple

import numpy as np

from hyperdft.adapters.calls import FORWARD, INVERSE, Call
from hyperdft.adapters.declare.declaration import NON_FINITE, Declaration
from hyperdft.adapters.process.supervisor import Loaded
from hyperdft.conformance.inputs.cases import InputFactory, Step
from hyperdft.conformance.inputs.root_sets import RootSet
from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.conformance.inputs.store import signal_store
from hyperdft.conformance.judging import budget
from hyperdft.conformance.judging.judgement import Exchange, Expectation, Judgement
from hyperdft.reference.arrays import Array
from hyperdft.reference.bilinear import Sought
from hyperdft.reference.formats import FORMATS, FixedPoint
from hyperdft.reference.passes import Pass
from hyperdft.reference.spectra import Storage

# So that a cotangent's noise is never that of a signal or a kernel.
_COTANGENT_SEED = 2**41
# No number in these exceeds 1, so they may be scaled further than the others.
_WITHIN_ONE = (SignalKind.NOISE, SignalKind.IMPULSE, SignalKind.CONSTANT)


@dataclass(frozen=True, eq=False)
class Binding:
    """Free roots rounded to a precision, the forward passes that those very roots make, and their k."""

    roots: tuple[Array, ...]
    passes: tuple[Pass, ...]
    k: float


class Slip(NamedTuple):
    """What a classic mistake would return. `phrase` says it, as a sentence without its capital and stop."""

    phrase: str
    values: Array


KERNEL_CONJUGATED = "it has the conjugate of h the wrong way: missing where one belongs, or the reverse"
SIGNAL_CONJUGATED = "it has the conjugate of x the wrong way: missing where one belongs, or the reverse"
RESULT_REVERSED = "its result is the right one reversed"


class Operation(ABC):
    """Turns a step into the arguments of a call, and gives the right answer to that call and its budget."""

    # The keys of `laws.registry.FAMILIES` whose laws apply, beside the sweeps that every operation gets.
    law_families: ClassVar[tuple[str, ...]]
    directions: ClassVar[tuple[str, ...]] = (FORWARD, INVERSE)

    def __init__(self, declaration: Declaration) -> None:
        self.declaration = declaration
        self.claim = declaration.claim
        self.convention = declaration.convention
        self.algebra = declaration.convention.algebra
        # What `settle` has learnt: for each kind of input, whose convention the candidate follows.
        self.conventions: dict[str, str] = {}
        self._signals = signal_store(self.algebra, declaration.pure)
        self.bind = lru_cache(maxsize=512 if self.algebra.real_dimension <= 32 else 16)(self._bind)

    def _bind(self, roots: RootSet, precision: str) -> Binding:
        rounded = tuple(np.asarray(root.value, dtype=self.algebra.dtype(precision)) for root in roots)
        passes = self.convention.passes(rounded)
        return Binding(rounded, passes, budget.condition(passes))

    @property
    def formula(self) -> str:
        return self.claim.formula

    def samples(self, step: Step) -> Array:
        """The numbers that the step's signal is made from, of the step's lengths. `Step.given` is these."""
        return self._made(step, is_real=self.claim.is_real)

    def _made(self, step: Step, *, is_real: bool = False) -> Array:
        if step.given is None:
            return self._signals(step.signal, step.precision, is_real)
        given = (
            step.given.real
            if is_real
            else step.given.astype(np.result_type(step.given, self.algebra.dtype(step.precision)), copy=False)
        )
        return FORMATS[step.precision].held(given, self.algebra.dimension)

    @np.errstate(invalid="ignore")
    def _hermitian(self, step: Step, spectrum: Array) -> Array:
        return FORMATS[step.precision].held(self.claim.storage(step.lengths).hermitian(spectrum), 1)

    def kernel_of(self, step: Step) -> Signal:
        return step.kernel_within(self.declaration)

    def _call(self, step: Step, signal: Array, watch: bool, **more: Any) -> Call:
        roots = self.bind(step.roots, step.precision).roots
        call = Call(
            step.function,
            signal,
            roots,
            view=step.view,
            watch=watch,
            precision=step.precision,
            lengths=step.lengths,
            plan=step.plan,
            **more,
        )
        if not step.gradient:
            return call
        like, rank = call.like_reply, len(self.algebra.sample_shape)
        noise = Signal(SignalKind.NOISE, like.shape[: like.ndim - rank], step.signal.seed + _COTANGENT_SEED)
        cotangent = noise.array(
            self.algebra, step.precision, real=self.claim.is_real and not np.iscomplexobj(like)
        )
        return replace(call, gradient=step.gradient, cotangent=cotangent)

    def _sizes(self, array: Array, axes: Sequence[int], ndim: int) -> Array | float:
        """The norm of an array of `ndim` signal axes, or of each row if not all are among `axes`."""
        batch = [axis for axis in range(ndim) if axis not in axes and array.shape[axis] > 1]
        return budget.row_magnitudes(array, batch) if batch else budget.magnitude(array)

    def _expectation(self, step: Step, hi: Array, lo: Array, sizes: Array | float) -> Expectation:
        """For the answer `hi + lo`, whose rounding errors in floating point are in proportion to `sizes`.

        Those are one number, or one for each row of a batch.
        """
        number, limits = FORMATS[step.precision], self.limits(step)
        if isinstance(number, FixedPoint):
            return Expectation(hi, 1.0, limits, by_peak=True)
        scale, rows = sizes if isinstance(sizes, float) else budget.magnitude(sizes), None
        if scale and not isinstance(sizes, float) and sizes.size > 1:
            # A row of zeros counts as very faint, so that a neighbour's rounding in it is imprecise, not
            # wrong.
            rows = np.maximum(sizes, np.ldexp(sizes.max(), -number.gap))
            rows = rows.reshape(rows.shape + (1,) * (hi.ndim - rows.ndim))
            rows += number.underflow * sqrt(hi.size / rows.size)
        scale += number.underflow * sqrt(hi.size) if scale else 0.0
        bins = hi.size // self.algebra.dimension if step.is_noise else 0
        return Expectation(hi, scale, limits, lo, bins, rows=rows)

    @abstractmethod
    def call(self, step: Step, watch: bool = False) -> Call:
        """The arguments to send."""

    @abstractmethod
    def expect(self, step: Step, call: Call) -> Expectation:
        """The oracle's answer to those arguments."""

    @abstractmethod
    def limits(self, step: Step) -> budget.Limits:
        """The largest error of each grade."""

    def is_defined(self, step: Step) -> bool:
        """Whether the step has a right answer. No other is ever sent."""
        return step.function in self.directions or step.function not in (FORWARD, INVERSE)

    def nearest_defined(self, step: Step) -> Step | None:
        """What a law's list has in the step's place, if anything."""
        return step if self.is_defined(step) else None

    def inputs_for(self, inputs: InputFactory, function: str) -> InputFactory:
        """What makes the cases of that function, given what makes those of the forward."""
        return inputs

    def settle(self, step: Step, trial: Callable[[Step], Judgement]) -> None:
        """Where right answers to the step differ by convention, learn which one the candidate keeps."""
        return

    def is_plain(self, step: Step) -> bool:
        """Whether the step is a bare transform in a wide format, which `identify` can measure."""
        return self.claim.is_plain and FORMATS[step.precision].is_wide and not step.gradient

    def variations(self) -> dict[str, list[Any]]:
        """Keys that are often declared wrongly, with their values. Diagnosis tries them unless `is_plain`."""
        return {}

    def slips(self, step: Step, call: Call) -> Iterator[Slip]:
        """Mistakes that no declaration describes."""
        yield from ()

    def accepts(self, step: Step) -> bool:
        """Whether the candidate has promised to answer the step."""
        sizes = self.declaration.sizes
        if not self._has_room(step) or self.waiver(step):
            return False
        if step.source or step.lengths in self.declaration.shapes:
            return not self.declaration.objection_to(step.lengths)
        return not step.options and len(step.lengths) == len(sizes.least) and sizes.allows(step.lengths)

    def _has_room(self, step: Step) -> bool:
        """Whether no honest algorithm would overflow or underflow."""
        number, kernel = FORMATS[step.precision], self.kernel_of(step) if step.kernel else None
        exponent = step.signal.exponent or (kernel.exponent if kernel else 0)
        if number.is_wide and exponent > max(number.exponents):
            signals = [step.signal, kernel] if kernel else [step.signal]
            if any(each.kind not in _WITHIN_ONE or each.traits for each in signals):
                return False
            if self.algebra.gain * self.bind(step.roots, step.precision).k > 2:
                return False
        return number.has_room_for(exponent, max(step.samples, prod(kernel.lengths) if kernel else 0))

    def function_name(self, function: str) -> str:
        """What the candidate's author calls the function."""
        return function

    def refusal(self, exchange: Exchange, loaded: Loaded) -> str:
        """The note to make if a clean exception is no fault here, as on an unusual memory layout."""
        view = exchange.step.view
        return "" if view in ("plain", "reused") else f"refuses the {view} layout"

    def waiver(self, step: Step) -> str:
        """Why the call is not made, if it is past one of the declared `limits`."""
        if step.spoiler and NON_FINITE in self.declaration.limits:
            return "samples that are not finite are a declared limit"
        return ""

    def adjusted(self, exchange: Exchange, expectation: Expectation) -> Expectation:
        """The expectation, given what came back, where the candidate may choose the result's precision."""
        return expectation

    def type_problem(self, step: Step, got: Array) -> str:
        """What is wrong with the dtype of a result, if the claim covers that."""
        return ""

    def omitted(self) -> Iterator[str]:
        """What no check of this operation covers."""
        yield from ()


def operands(call: Call) -> tuple[Sought, dict[str, Array]]:
    """What a call with a kernel asks for, and the arrays that it has: x, h, and the cotangent as y."""
    named = {"x": call.signal, "h": call.kernel, "y": call.cotangent}
    sought: Sought = "h" if call.gradient == "h" else "x" if call.gradient else "y"
    return sought, {name: array for name, array in named.items() if array is not None}


def leaving_free(storage: Storage, exchange: Exchange, expectation: Expectation) -> Expectation:
    """For a gradient with respect to a real signal's spectrum.

    Nothing is claimed of other spectra, so any slope toward them is right.
    """
    got = exchange.reply.value
    if got is None or got.shape != expectation.want.shape or not np.isfinite(got).all():
        return expectation
    return replace(expectation, want=expectation.want + storage.redundant(got - expectation.want))
