"""Results that are nearly right: whether that is rounding, and to which format."""

from math import inf, prod

import numpy as np

from hyperdft.conformance.explain.experiments import CONTRAST, Experiments
from hyperdft.conformance.explain.findings import Fit
from hyperdft.conformance.explain.interface import in_interface
from hyperdft.conformance.explain.models.guess import GROSS
from hyperdft.conformance.explain.models.patterns import transformed
from hyperdft.conformance.judging.judgement import Judgement, Wrong
from hyperdft.conformance.records import Cause, Severity
from hyperdft.conformance.records.words import length_or_shape, number
from hyperdft.reference.formats import FORMATS

_NEARLY = 2e-3
_MOST_SAMPLES = 2**20


def is_nearly_right(judgement: Judgement) -> bool:
    cap = _NEARLY if FORMATS[judgement.step.precision].is_wide else inf
    return isinstance(judgement, Wrong) and judgement.error <= min(
        judgement.expectation.limits.imprecise, cap
    )


def accuracy_of(experiments: Experiments, wrong: Wrong, *, may_be_rounding: bool) -> Fit:
    """Unless it `may_be_rounding`, the error has another known source, and its size is no hint."""
    at, error = length_or_shape(wrong.step.lengths), number(wrong.error)
    is_bare = (
        wrong.step.is_noise and experiments.operation.is_plain(wrong.step) and not in_interface(wrong.step)
    )
    longer = _longer(experiments, wrong) if is_bare else None
    contrast = _concentrated(experiments, wrong) if is_bare else ""
    if longer and longer.severity is Severity.WRONG and longer.error > CONTRAST * wrong.error:
        contrast = contrast or f"at {length_or_shape(longer.step.lengths)} it is {number(longer.error)}"
    if contrast:
        text = f"This is not rounding: at {at} the error on noise is only {error}, but {contrast}."
        return Fit(Cause.BINS, text, "it is not rounding", changes_formula=True)
    claim = _narrowing(wrong, may_be_rounding=may_be_rounding and not longer)
    if not claim and wrong.error <= wrong.expectation.limits.loose:
        claim = "that is within the loose grade"
    elif not claim and longer:
        claim = "the error grows with the size"
    text = f"At {at} it is nearly right, with an error of {error} where {number(wrong.allowed)} is allowed"
    return Fit(Cause.ACCURACY, f"{text}: {claim}." if claim else f"{text}.", "it is nearly right")


def _narrowing(wrong: Wrong, *, may_be_rounding: bool) -> str:
    own, got = FORMATS[wrong.step.precision], wrong.got
    bits = np.finfo(own.carrier).bits
    for narrow in (np.finfo(np.float16), np.finfo(np.float32)):
        if narrow.bits >= bits or not own.is_wide:
            continue
        if got.real.dtype == narrow.dtype:
            return f"the result is in {narrow.dtype}"
        is_of_its_size = float(narrow.eps) / 64 <= wrong.error <= 8 * float(narrow.eps)
        if is_of_its_size and all((part.astype(narrow.dtype) == part).all() for part in (got.real, got.imag)):
            return f"every value of the result has been rounded to {narrow.dtype}"
        if is_of_its_size and may_be_rounding and 2 * narrow.bits == bits:
            return f"that is the size of rounding in {narrow.dtype}, or of a constant with a wrong digit"
    return ""


def _longer(experiments: Experiments, wrong: Wrong) -> Wrong | None:
    """The call at four times the length, if its error is far larger there. That of rounding is not."""
    step = wrong.step
    axis = step.lengths.index(max(step.lengths))
    shape = experiments.inputs.shapes.fit([4 * n if a == axis else n for a, n in enumerate(step.lengths)])
    longer = (
        experiments.wrong(step.but(lengths=shape)) if step.samples < prod(shape) <= _MOST_SAMPLES else None
    )
    return longer if longer and 3 * wrong.error <= longer.error < inf else None


def _concentrated(experiments: Experiments, wrong: Wrong) -> str:
    """An error may be small on noise only because it affects few samples, as when an index wraps round.

    The input is put wholly into the sample, or into the bin, that the error points to.
    """
    step, error = wrong.step, wrong.got - wrong.expectation.want
    if experiments.judge.declaration.pure:
        return ""
    for of, errors in (("input", transformed(experiments, wrong, error, back=True)), ("result", error)):
        index = np.unravel_index(abs(errors).reshape(step.samples, -1).max(axis=1).argmax(), step.lengths)
        spike = np.zeros_like(errors)
        spike[index] = errors[index] / abs(errors[index]).max()
        signal = spike if of == "input" else transformed(experiments, wrong, spike, back=True)
        focused = experiments.wrong(
            step.but(given=signal.astype(wrong.exchange.call.signal.dtype), derived=True)
        )
        if focused and max(CONTRAST * wrong.error, GROSS) < focused.error < inf:
            return f"with all of the {of} at [{','.join(map(str, index))}] it is {number(focused.error)}"
    return ""
