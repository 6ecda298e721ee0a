"""What NumPy's FFT interface promises for a step. Every function is a complex DFT of the oracle's."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from math import prod, sqrt

import numpy as np

from hyperdft.adapters.calls import FORWARD, INVERSE, Call
from hyperdft.adapters.declare.declaration import MAX_SIGNAL_BYTES, REPEATED_AXES, Declaration
from hyperdft.adapters.process.supervisor import Loaded
from hyperdft.conformance.inputs.cases import InputFactory, Step
from hyperdft.conformance.judging import budget
from hyperdft.conformance.judging.dft import Dft
from hyperdft.conformance.judging.judgement import Exchange, Expectation
from hyperdft.conformance.judging.numpy_api import arrays, leeway
from hyperdft.conformance.judging.numpy_api.functions import FUNCTIONS, Form, Meaning, meaning
from hyperdft.conformance.judging.numpy_api.members import IMAGINARY_NYQUIST, member_of
from hyperdft.reference.arrays import Array
from hyperdft.reference.convention import Convention
from hyperdft.reference.passes import Pass
from hyperdft.reference.transform import evaluate

COMPLEX_DTYPES = {"float64": "complex128", "float32": "complex64"}


# One call asks several times over.
@lru_cache(maxsize=1)
def _meant(step: Step) -> Meaning:
    """Raises ValueError if the call is no transform, or is past the size limit."""
    meant = meaning(step.function, step.lengths, step.options)
    if 16 * prod(max(n, 1) for n in meant.shape) > MAX_SIGNAL_BYTES:
        raise ValueError(f"a transform of shape {meant.shape} is past the size limit")
    return meant


def _dtype(precision: str, *, real: bool) -> str:
    return precision if real else COMPLEX_DTYPES[precision]


class NumpyInterface(Dft):
    """`forward` and `inverse` are `fft` and `ifft` with no arguments, which the base class judges.

    The dtype of a result is judged only where the step names the input's, so that one wrong dtype does not
    fail every law.
    """

    law_families = (*Dft.law_families, "numpy")

    def __init__(self, declaration: Declaration) -> None:
        super().__init__(declaration)
        self._member = lru_cache(maxsize=None)(member_of)
        self._pass = lru_cache(maxsize=None)(self._pass_along)
        self._convention = lru_cache(maxsize=1024)(self._convention_of)

    def inputs_for(self, inputs: InputFactory, function: str) -> InputFactory:
        return self._member(inputs, function) if function in FUNCTIONS else inputs

    def nearest_defined(self, step: Step) -> Step | None:
        return step if step.function not in FUNCTIONS or self.accepts(step) else None

    def _pass_along(self, axis: int) -> Pass:
        return replace(self.bind((), "float64").passes[0], axis=axis)

    def _convention_of(self, ndim: int, axes: tuple[int, ...], norm: str) -> Convention:
        sides, roots = self.convention.sides * len(axes), self.convention.roots * len(axes)
        return replace(self.convention, ndim=ndim, axes=axes, sides=sides, roots=roots, order=axes, norm=norm)

    def call(self, step: Step, watch: bool = False) -> Call:
        if step.function not in FUNCTIONS:
            return super().call(step, watch)
        meant, signal = _meant(step), step.given
        form = meant.function.form
        if signal is None:
            signal = step.signal.array(self.algebra, step.precision)
            if form is Form.TO_REAL:
                signal = arrays.made_hermitian(
                    signal, meant, but_nyquist=IMAGINARY_NYQUIST in step.signal.traits
                )
            signal = arrays.converted(
                signal, step.dtype or _dtype(step.precision, real=form is Form.FROM_REAL)
            )
        out = (meant.result_shape, _dtype(step.precision, real=form is Form.TO_REAL)) if step.out else None
        return Call(step.function, signal, options=step.options, view=step.view, out=out, watch=watch)

    def samples(self, step: Step) -> Array:
        return self.call(step).signal if step.function in FUNCTIONS else super().samples(step)

    def gain(self, step: Step) -> float:
        return self._gain(_meant(step)) if step.function in FUNCTIONS else super().gain(step)

    def _gain(self, meant: Meaning) -> float:
        claimed, samples = self._convention(len(meant.shape), meant.axes, meant.norm), prod(meant.lengths)
        return claimed.scale(samples, inverse=meant.function.inverse)[0] * sqrt(samples)

    def limits(self, step: Step) -> budget.Limits:
        if step.function not in FUNCTIONS:
            return super().limits(step)
        return budget.limits(step.precision, _meant(step).lengths, noise=step.is_noise)

    def expect(self, step: Step, call: Call) -> Expectation:
        if step.function not in FUNCTIONS:
            return super().expect(step, call)
        meant = _meant(step)
        whole = arrays.resized(call.signal.astype(complex, copy=False), meant.read_shape)
        if meant.function.form is Form.TO_REAL:
            whole = arrays.completed(whole, meant)
        hi, lo = self._transform(whole, meant)
        return self._expectation(step, hi, lo, self._gain(meant) * self._sizes(whole, meant.axes, whole.ndim))

    def _transform(self, whole: Array, meant: Meaning) -> list[Array]:
        claimed = self._convention(whole.ndim, meant.axes, meant.norm)
        passes = [self._pass(axis) for axis in meant.axes]
        parts = evaluate(claimed, passes, whole, inverse=meant.function.inverse)
        if meant.function.form is Form.TO_REAL:
            return [part.real for part in parts]
        return [arrays.resized(part, meant.result_shape) for part in parts]

    def accepts(self, step: Step) -> bool:
        if step.function not in FUNCTIONS:
            return super().accepts(step)
        if FUNCTIONS[step.function].form is Form.FROM_REAL and step.dtype.startswith("complex"):
            return False
        try:
            lengths = _meant(step).lengths
        except ValueError:
            return False
        if not self._has_room(step) or self.waiver(step):
            return False
        sizes = self.declaration.sizes
        return all(sizes.allows([length]) for length in lengths) and not (
            sizes.square and len(set(lengths)) > 1
        )

    def function_name(self, function: str) -> str:
        return {FORWARD: "fft", INVERSE: "ifft"}.get(function, function)

    def adjusted(self, exchange: Exchange, expectation: Expectation) -> Expectation:
        step, got = exchange.step, exchange.reply.value
        if _may_be_single(step) and got is not None and got.dtype in (np.float32, np.complex64):
            return replace(expectation, limits=self.limits(step.but(precision="float32")))
        return expectation

    def type_problem(self, step: Step, got: Array) -> str:
        """Double precision is always right: NumPy 1 computed in nothing else."""
        if not step.dtype:
            return ""
        real = FUNCTIONS[step.function].form is Form.TO_REAL
        is_single = step.precision == "float32" or _may_be_single(step)
        precisions = ["float32", "float64"] if is_single else ["float64"]
        right = [_dtype(precision, real=real) for precision in precisions]
        if got.dtype.name in right:
            return ""
        return f"returned {got.dtype.name} for {step.dtype} input, where {' or '.join(right)} is right"

    def omitted(self) -> Iterator[str]:
        yield "Any other function that the module has, such as a DCT or a DST."

    def waiver(self, step: Step) -> str:
        if REPEATED_AXES in self.declaration.limits and step.function in FUNCTIONS:
            axes = [axis % len(step.lengths) for axis in step.options.get("axes") or ()]
            if len(set(axes)) < len(axes):
                return "repeated axes are a declared limit"
        return super().waiver(step)

    def refusal(self, exchange: Exchange, loaded: Loaded) -> str:
        """No memory layout may be refused."""
        step, problem = exchange.step, exchange.reply.problem
        if step.function not in FUNCTIONS or problem is None:
            return ""
        return leeway.lacking(
            step, loaded.parameters.get(step.function), problem.message
        ) or leeway.unpromised(step)


def _may_be_single(step: Step) -> bool:
    """Some libraries promote an integer to the float of its own width, which holds every sample sent."""
    return bool(step.dtype) and np.dtype(step.dtype).kind in "biu" and np.dtype(step.dtype).itemsize < 8
