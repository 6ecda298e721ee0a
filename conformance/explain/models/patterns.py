"""Results that are right but for some components or places: of the result itself, or of the input."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from math import prod

import numpy as np

from hyperdft.adapters.calls import INVERSE
from hyperdft.conformance.explain.experiments import Experiments
from hyperdft.conformance.explain.interface import in_interface
from hyperdft.conformance.explain.models.guess import Guess, parts, standing_out
from hyperdft.conformance.judging.judgement import Wrong
from hyperdft.conformance.records import Cause
from hyperdft.conformance.records.words import first_few, listing
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.transform import evaluate

# A cause, what follows "has", and how to make the wrong array from it and the right one.
_Change = tuple[Cause, str, Callable[[Array, Array], Array]]
_Changes = Callable[[Algebra, Array, Array], Iterator[_Change]]


def transformed(experiments: Experiments, wrong: Wrong, signal: Array, *, back: bool = False) -> Array:
    """What the judged call should compute, or with `back` the undoing of that."""
    convention, step = experiments.convention, wrong.step
    passes = convention.passes(wrong.exchange.call.roots)
    result = evaluate(convention, passes, signal, inverse=(step.function == INVERSE) != back)[0]
    return result / convention.samples(step.lengths) if back and convention.norm == "none" else result


def patterns(changes: _Changes, experiments: Experiments, wrong: Wrong) -> Iterator[Guess]:
    """Each change is looked for in the result, and then in the input that would give that result."""
    algebra = experiments.algebra

    def result(seen: Wrong) -> tuple[Array, Array]:
        want = seen.expectation.want
        return np.ascontiguousarray(seen.got if np.iscomplexobj(want) else seen.got.real, want.dtype), want

    def signal(seen: Wrong) -> tuple[Array, Array]:
        apparent = transformed(experiments, seen, result(seen)[0], back=True)
        return apparent, seen.exchange.call.signal.astype(apparent.dtype)

    def of_result(change: Callable[[Array, Array], Array], seen: Wrong) -> Array:
        return change(*result(seen))

    def of_signal(change: Callable[[Array, Array], Array], seen: Wrong) -> Array:
        return transformed(experiments, seen, change(*signal(seen)))

    for cause, phrase, change in changes(algebra, *result(wrong)):
        yield Guess(cause, f"the result has {phrase}", partial(of_result, change))
    if experiments.operation.is_plain(wrong.step) and not in_interface(wrong.step):
        for cause, phrase, change in changes(algebra, *signal(wrong)):
            yield Guess(cause, f"it acts as if its input had {phrase}", partial(of_signal, change))


def _reals(algebra: Algebra, samples: Array) -> Array:
    """A row of reals for each sample."""
    return np.ascontiguousarray(samples).reshape(-1, algebra.dimension).view(float)


def _from_reals(rows: Array, like: Array) -> Array:
    return np.ascontiguousarray(rows).view(like.dtype).reshape(like.shape)


def _named(algebra: Algebra, columns: Array) -> str:
    """The parts that those columns of reals are."""
    if len(columns) == algebra.dimension:
        return parts([blade for blade, marked in zip(algebra.blades, columns, strict=True) if marked])
    real, imaginary = columns[::2], columns[1::2]
    if (real.all() and not imaginary.any()) or (imaginary.all() and not real.any()):
        return "the real part" if real.any() else "the imaginary part"
    halves = {(True, True): "", (True, False): "real ", (False, True): "imaginary "}
    marks = zip(algebra.blades, real.tolist(), imaginary.tolist(), strict=True)
    return parts([halves[a, b] + blade for blade, a, b in marks if a or b])


def simple_components(algebra: Algebra, got: Array, want: Array) -> Iterator[_Change]:
    """Some components are negated, or are zero."""
    seen, right = _reals(algebra, got), _reals(algebra, want)
    wrong = standing_out(abs(seen - right).max(axis=0))

    def times(factor: int, _: Array, array: Array) -> Array:
        return _from_reals(_reals(algebra, array) * np.where(wrong, factor, 1), array)

    if wrong.any() and not wrong.all() and len(seen) > 1:
        yield Cause.CONJUGATED, f"the wrong sign in {_named(algebra, wrong)} alone", partial(times, -1)
        yield Cause.COMPONENTS, f"a zero in place of {_named(algebra, wrong)}", partial(times, 0)


def wrong_components(algebra: Algebra, got: Array, want: Array) -> Iterator[_Change]:
    wrong = standing_out(abs(_reals(algebra, got) - _reals(algebra, want)).max(axis=0))

    def patched(seen: Array, right: Array) -> Array:
        return _from_reals(np.where(wrong, _reals(algebra, seen), _reals(algebra, right)), right)

    if wrong.any() and not wrong.all() and got.size > algebra.dimension:
        yield Cause.COMPONENTS, f"wrong values only in {_named(algebra, wrong)}", patched


def places(algebra: Algebra, got: Array, want: Array) -> Iterator[_Change]:
    """A few samples are wrong, or the right ones are in other places."""
    shape = want.shape[: want.ndim - len(algebra.sample_shape)]
    flat_got, flat_want = got.reshape(prod(shape), -1), want.reshape(prod(shape), -1)
    wrong = standing_out(abs(flat_got - flat_want).max(axis=1))
    if len(wrong) < 3 or not wrong.any():
        return

    def patched(seen: Array, right: Array) -> Array:
        return np.where(wrong.reshape(shape + (1,) * len(algebra.sample_shape)), seen, right)

    is_zero = abs(flat_got[wrong]).max() <= 1e-5 * abs(flat_want[wrong]).max()
    for where in _descriptions(wrong.reshape(shape)):
        yield (
            Cause.BINS,
            f"{'zeros' if is_zero else 'wrong values'} {where}, and right values elsewhere",
            patched,
        )
    for a, b in combinations(range(len(shape)), 2):
        if shape[a] == shape[b]:
            yield Cause.BINS, f"the right values with axes {a} and {b} swapped", partial(_swapped, a, b)
    # Noise has no two values alike, so sorting pairs them up.
    source = np.empty(len(wrong), int)
    source[np.argsort(flat_got[:, -1].real)] = np.argsort(flat_want[:, -1].real)
    offsets = (np.indices(shape).reshape(len(shape), -1) - np.unravel_index(source, shape)) % np.c_[
        list(shape)
    ]
    phrase = "the right values in another order"
    if (offsets == offsets[:, :1]).all():
        steps = [(int(offset) + n // 2) % n - n // 2 for offset, n in zip(offsets[:, 0], shape, strict=True)]
        phrase = f"the right values rolled by {listing(steps)}"
    yield Cause.BINS, phrase, lambda _, right: right.reshape(len(source), -1)[source].reshape(right.shape)


def _swapped(a: int, b: int, _: Array, right: Array) -> Array:
    return right.swapaxes(a, b)


def _descriptions(wrong: Array) -> Iterator[str]:
    """Of a mask that marks a run of indices, a few slices or a few samples."""
    for axis, length in enumerate(wrong.shape):
        slices = np.moveaxis(wrong, axis, 0).reshape(length, -1)
        indices, of_axis = np.flatnonzero(slices.any(axis=1)), f" of axis {axis}" if wrong.ndim > 1 else ""
        if not slices[indices].all():
            continue
        if 1 < len(indices) == indices[-1] - indices[0] + 1 < length - 1:
            yield f"from index {indices[0]} to {indices[-1]}{of_axis}"
        elif wrong.ndim > 1 and 3 * len(indices) <= length:
            yield f"at index {first_few(indices.tolist())}{of_axis}"
    if 3 * wrong.sum() <= wrong.size:
        yield f"at {first_few([str(place).replace(' ', '') for place in np.argwhere(wrong).tolist()])}"
