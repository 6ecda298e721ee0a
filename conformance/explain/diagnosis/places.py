"""Results that are wrong in a few places, or have the right values in other places."""

from collections.abc import Iterator
from itertools import combinations
from math import prod
from typing import Any

import numpy as np

from hyperdft.adapters.calls import INVERSE
from hyperdft.conformance.explain.diagnosis.experiments import CONTRAST, Experiments
from hyperdft.conformance.explain.diagnosis.models import explains, standing_out
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.judging.judgement import Wrong
from hyperdft.conformance.records import Cause, Finding
from hyperdft.reference.arrays import Array
from hyperdft.reference.transform import evaluate

_SHOWN = 6
# An error that one input can raise above this is no matter of rounding.
_GROSS = 1e-5


def misplaced(experiments: Experiments, judgement: Wrong) -> Finding | None:
    """In the result, or else in the input."""
    ndim, at = experiments.convention.ndim, judgement.step.lengths
    got = judgement.got.astype(experiments.algebra.dtype())
    for model, kind, facts in _rearrangements(got, judgement.expectation.want, ndim):
        if explains(judgement, model):
            return finding(Cause.BINS, kind, of="result", at=at, **facts)
    back = _transform(experiments, judgement, got, back=True)
    for model, kind, facts in _rearrangements(back, judgement.exchange.call.signal, ndim):
        if explains(judgement, _transform(experiments, judgement, model)):
            return finding(Cause.BINS, kind, of="input", at=at, **facts)
    return None


def few_places(experiments: Experiments, judgement: Wrong) -> Finding | None:
    """For any operation: all but a few samples of the result are right."""
    got, expectation = judgement.got, judgement.expectation
    shape = got.shape[: experiments.convention.ndim]
    errors = abs(got - expectation.want).reshape(prod(shape), -1).max(axis=1)
    wrong = errors > judgement.allowed * expectation.scale if expectation.by_peak else standing_out(errors)
    patched = np.where(wrong[:, None], expectation.want.reshape(len(wrong), -1), got.reshape(len(wrong), -1))
    right = expectation.error_of(patched.reshape(got.shape)) <= min(judgement.allowed, judgement.error / 4)
    if not right or not 0 < 3 * wrong.sum() <= len(wrong):
        return None
    places = np.argwhere(wrong.reshape(shape))
    facts = {"zeros": not got[wrong.reshape(shape)].any(), "failing": places[:_SHOWN], "count": len(places)}
    return finding(Cause.BINS, "wrong-places", of="result", at=judgement.step.lengths, **facts)


def concentrated(experiments: Experiments, judgement: Wrong) -> Finding | None:
    """Whether an error is small on noise only because it affects few samples, as when an index wraps round.

    The input is put wholly into the sample, or into the bin, that the error points to.
    """
    step, error = judgement.step, judgement.got - judgement.expectation.want
    if experiments.inputs.declaration.pure:
        return None
    for of, errors in (("input", _transform(experiments, judgement, error, back=True)), ("result", error)):
        index = np.unravel_index(abs(errors).reshape(step.samples, -1).max(axis=1).argmax(), step.lengths)
        spike = np.zeros_like(errors)
        spike[index] = errors[index] / abs(errors[index]).max()
        signal = spike if of == "input" else _transform(experiments, judgement, spike, back=True)
        focused = step.but(given=signal.astype(judgement.exchange.call.signal.dtype), derived=True)
        if (other := experiments.wrong(focused)) and max(
            CONTRAST * judgement.error, _GROSS
        ) < other.error < np.inf:
            value = [judgement.error, other.error]
            return finding(Cause.BINS, "concentrated", of=of, at=step.lengths, failing=[index], value=value)
    return None


def _transform(experiments: Experiments, judgement: Wrong, signal: Array, *, back: bool = False) -> Array:
    """What the judged call should compute, or with `back` the undoing of that."""
    convention, step = experiments.convention, judgement.step
    passes = convention.passes(judgement.exchange.call.roots)
    result = evaluate(convention, passes, signal, inverse=(step.function == INVERSE) != back)[0]
    return result / convention.samples(step.lengths) if back and convention.norm == "none" else result


def _rearrangements(got: Array, want: Array, ndim: int) -> Iterator[tuple[Array, str, dict[str, Any]]]:
    """Models of `got`, each with its kind of finding and its facts."""
    shape = want.shape[:ndim]
    flat_got, flat_want = got.reshape(prod(shape), -1), want.reshape(prod(shape), -1)
    wrong = standing_out(abs(flat_got - flat_want).max(axis=1))
    if len(wrong) < 3 or not wrong.any():
        return
    patched = np.where(wrong[:, None], flat_got, flat_want).reshape(want.shape)
    zeros = bool(abs(flat_got[wrong]).max() <= 1e-5 * abs(flat_want[wrong]).max())
    for axis in range(ndim):
        slices = np.moveaxis(wrong.reshape(shape), axis, 0).reshape(shape[axis], -1)
        indices = np.flatnonzero(slices.any(axis=1))
        facts = {"axis": axis if ndim > 1 else None, "zeros": zeros}
        if not slices[indices].all():
            continue
        if 1 < len(indices) == indices[-1] - indices[0] + 1 < shape[axis] - 1:
            yield patched, "wrong-run", facts | {"value": [indices[0], indices[-1]]}
        elif ndim > 1 and 3 * len(indices) <= shape[axis]:
            yield patched, "wrong-slices", facts | {"failing": indices[:_SHOWN], "count": len(indices)}
    if 3 * wrong.sum() <= len(wrong):
        places = np.argwhere(wrong.reshape(shape))
        yield patched, "wrong-places", {"zeros": zeros, "failing": places[:_SHOWN], "count": len(places)}
    for a, b in combinations(range(ndim), 2):
        if shape[a] == shape[b]:
            yield want.swapaxes(a, b), "swapped-axes", {"axes": [a, b]}
    # Noise has no two values alike, so sorting pairs them up.
    source = np.empty(len(wrong), int)
    source[np.argsort(flat_got[:, -1].real)] = np.argsort(flat_want[:, -1].real)
    offsets = (np.indices(shape).reshape(ndim, -1) - np.unravel_index(source, shape)) % np.c_[list(shape)]
    reordered = flat_want[source].reshape(want.shape)
    if (offsets == offsets[:, :1]).all():
        steps = [(int(offset) + n // 2) % n - n // 2 for offset, n in zip(offsets[:, 0], shape, strict=True)]
        yield reordered, "rolled", {"value": steps}
    yield reordered, "reordered", {}
