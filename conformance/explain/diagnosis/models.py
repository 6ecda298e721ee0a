"""How a wrong result differs from the right one. A model counts only if it leaves no error behind."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import isfinite, prod

import numpy as np

from hyperdft.adapters.calls import INVERSE
from hyperdft.conformance.explain.diagnosis.conditions import some
from hyperdft.conformance.explain.diagnosis.experiments import CONTRAST, Experiments
from hyperdft.conformance.explain.identify.probe import show_shape
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.judging import budget
from hyperdft.conformance.judging.judgement import Judgement, Wrong
from hyperdft.conformance.records import Cause, Finding
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.formats import FORMATS
from hyperdft.reference.notation import show_number
from hyperdft.reference.transform import evaluate

_MAX_COMPONENTS = 64
_NEARLY = 2e-3


def explains(judgement: Wrong, model: Array) -> bool:
    """Whether the result is `model`, as nearly as it should have been the right one."""
    scale = max(judgement.expectation.scale, budget.magnitude(model))
    return budget.error(judgement.got, model, scale) <= min(judgement.allowed, judgement.error / CONTRAST)


def place(judgement: Judgement) -> str:
    return f"At {show_shape(judgement.step.lengths)}"


def not_finite(judgement: Wrong) -> Finding | None:
    if np.isfinite(judgement.got).all():
        return None
    return Finding(Cause.NOT_FINITE, f"{place(judgement)} the result holds NaN or infinity.")


def accuracy(judgement: Wrong, *, rounding: bool = True) -> Finding | None:
    """Without `rounding` the error has a known other source, and its size is no hint."""
    if not judgement.error <= min(judgement.expectation.limits.imprecise, _NEARLY):
        return None
    text = f"{place(judgement)} it is nearly right, with an error of {judgement.error:.1e}"
    text += f" where {judgement.allowed:.1e} is allowed"
    single = FORMATS["float32"].epsilon
    returned = judgement.got.real.dtype
    if returned.itemsize < np.dtype(judgement.step.precision).itemsize:
        text += f", and the result is in {returned.name}"
    elif rounding and judgement.step.precision == "float64" and single / 64 <= judgement.error <= 8 * single:
        text += ": the size of rounding in float32"
    elif judgement.error <= judgement.expectation.limits.loose:
        text += ": within the loose grade"
    return Finding(Cause.ACCURACY, f"{text}.")


def factor(lab: Experiments, judgement: Wrong, *, vary_shape: bool = True) -> Finding | None:
    first = _factor(judgement)
    if first is None:
        return None
    if not first:
        return Finding(Cause.FACTOR, f"{place(judgement)} the result is all zeros.")
    step, factors = judgement.step, {judgement.step.lengths: first}
    # On some signals, such as an impulse at the origin, any wrong value is a multiple of the right one.
    again = lab.wrong(step.but(seed=step.signal.seed + 1)) if step.given is None else None
    if again and _show_factor(_factor(again) or 0) != _show_factor(first):
        return None
    for shape in lab.usual_shapes[: 4 * vary_shape]:
        if (other := lab.wrong(step.but(lengths=shape))) and (value := _factor(other)) is not None:
            factors[shape] = value
    shown = {show_shape(shape): _show_factor(value) for shape, value in factors.items()}
    if len(shown) == 1:
        return Finding(
            Cause.FACTOR, f"{place(judgement)} the result is {_show_factor(first)} times the right one."
        )
    if len(set(shown.values())) == 1:
        text = f"The result is {_show_factor(first)} times the right one at the {len(shown)} sizes tried."
    else:
        listed = some([f"{value} at {shape}" for shape, value in shown.items()])
        text = f"The result is right but for a factor that depends on the size: {listed}."
    return Finding(Cause.FACTOR, text)


def _factor(judgement: Wrong) -> complex | None:
    if not isfinite(judgement.error):
        return None
    want = judgement.expectation.want
    size = budget.magnitude(want)
    if not size or (want.size == 1 and judgement.got.any()):  # One number is a multiple of any other.
        return None
    with np.errstate(all="ignore"):
        value = complex(np.vdot(want / size, judgement.got / size))
    value = complex(
        *(part if abs(part) > judgement.allowed * abs(value) else 0 for part in (value.real, value.imag))
    )
    return value if explains(judgement, value * want) else None


def _show_factor(value: complex) -> str:
    if abs(value - 1) < 1e-3:
        return f"1{value.real - 1:+.1e}"
    return show_number(value)


def negated_components(algebra: Algebra, judgement: Wrong) -> Finding | None:
    got, want = _reals(algebra, judgement)
    signs = np.where((got * want).sum(axis=0) < 0, -1.0, 1.0)
    negated = np.flatnonzero(signs < 0).tolist()
    if (
        len(got) < 2
        or len(negated) in (0, len(signs))
        or not explains(judgement, _like(judgement, want * signs))
    ):
        return None
    return Finding(
        Cause.CONJUGATED,
        f"{place(judgement)} the result is right but for the sign of {_names(algebra, negated)}.",
    )


def wrong_components(algebra: Algebra, judgement: Wrong) -> Finding | None:
    got, want = _reals(algebra, judgement)
    wrong = _standing_out(abs(got - want).max(axis=0))
    if len(got) < 2 or wrong.all() or not explains(judgement, _like(judgement, np.where(wrong, got, want))):
        return None
    names = _names(algebra, np.flatnonzero(wrong).tolist())
    what = "wrong: it is zero" if not got[:, wrong].any() else "wrong"
    return Finding(Cause.COMPONENTS, f"{place(judgement)} only {names} of the result is {what}.")


def input_components(lab: Experiments, step: Step) -> Finding | None:
    """Each component of the signal on its own."""
    usable = lab.inputs(step).components
    if not 1 < len(usable) <= _MAX_COMPONENTS:
        return None
    alone = {component: step.but(kind=SignalKind.ONE_COMPONENT, component=component) for component in usable}
    split = lab.split(usable, alone.__getitem__)
    if not split.failing or not split.passing:
        return None
    factors = {_factor(judgement) if (judgement := lab.wrong(alone[c])) else None for c in split.failing}
    names, opening = _names(lab.algebra, split.failing), "Given one component of the signal at a time, it"
    if factors == {0}:
        return Finding(Cause.COMPONENTS, f"{opening} ignores {names}, and is right on the others.")
    if all(value is not None and abs(value + 1) < 1e-3 for value in factors):
        return Finding(Cause.CONJUGATED, f"{opening} negates {names}, and is right on the others.")
    return Finding(Cause.COMPONENTS, f"{opening} is wrong on {names}, and right on the others.")


def bins(lab: Experiments, judgement: Wrong) -> Finding | None:
    """A few wrong places, or right values in other places: in the result, or else in the input."""
    step, convention = judgement.step, lab.convention
    got, want = judgement.got.astype(lab.algebra.dtype()), judgement.expectation.want
    for model, text in _misplaced(got, want, convention.ndim):
        if explains(judgement, model):
            return Finding(Cause.BINS, f"{place(judgement)} the result has {text}.")
    passes, inverse = convention.passes(judgement.exchange.call.roots), step.function == INVERSE
    back = evaluate(convention, passes, got, inverse=not inverse)[0]
    back /= convention.samples(step.lengths) if convention.norm == "none" else 1
    for model, text in _misplaced(back, judgement.exchange.call.signal, convention.ndim):
        if explains(judgement, evaluate(convention, passes, model, inverse=inverse)[0]):
            return Finding(Cause.BINS, f"{place(judgement)} it acts as if its input had {text}.")
    return None


def _misplaced(got: Array, want: Array, ndim: int) -> Iterator[tuple[Array, str]]:
    shape = want.shape[:ndim]
    flat_got, flat_want = got.reshape(prod(shape), -1), want.reshape(prod(shape), -1)
    wrong = _standing_out(abs(flat_got - flat_want).max(axis=1))
    if len(wrong) < 3:
        return
    patched = np.where(wrong[:, None], flat_got, flat_want).reshape(want.shape)
    values = "zeros" if abs(flat_got[wrong]).max() <= 1e-5 * abs(flat_want[wrong]).max() else "wrong values"
    for axis in range(ndim * (ndim > 1)):
        slices = np.moveaxis(wrong.reshape(shape), axis, 0).reshape(shape[axis], -1)
        if (slices.any(axis=1) == slices.all(axis=1)).all() and 3 * slices[:, 0].sum() <= shape[axis]:
            yield (
                patched,
                f"{values} at index {some(np.flatnonzero(slices[:, 0]).tolist())} of axis {axis}, "
                "and the right ones elsewhere",
            )
    if 3 * wrong.sum() <= len(wrong):
        places = [
            "[" + ",".join(map(str, index)) + "]" for index in np.argwhere(wrong.reshape(shape)).tolist()
        ]
        yield patched, f"{values} at {some(places)}, and the right ones elsewhere"
    for a, b in combinations(range(ndim), 2):
        if shape[a] == shape[b]:
            yield want.swapaxes(a, b), f"the right values with axes {a} and {b} swapped"
    # Noise has no two values alike, so sorting pairs them up.
    source = np.empty(len(wrong), int)
    source[np.argsort(flat_got[:, -1].real)] = np.argsort(flat_want[:, -1].real)
    offsets = (np.indices(shape).reshape(ndim, -1) - np.unravel_index(source, shape)) % np.c_[list(shape)]
    text = "the right values in another order"
    if (offsets == offsets[:, :1]).all():
        steps = [(int(offset) + n // 2) % n - n // 2 for offset, n in zip(offsets[:, 0], shape, strict=True)]
        text = f"the right values rolled by {', '.join(map(str, steps))}"
    yield flat_want[source].reshape(want.shape), text


def _standing_out(errors: Array) -> Array:
    return np.asarray(errors > errors.max() / CONTRAST**2)


def _reals(algebra: Algebra, judgement: Wrong) -> tuple[Array, Array]:
    """The result and the right one, with a row of reals for each sample."""
    got, want = (
        np.ascontiguousarray(x, algebra.dtype()).reshape(-1, algebra.dimension).view(float)
        for x in (judgement.got, judgement.expectation.want)
    )
    return got, want


def _like(judgement: Wrong, reals: Array) -> Array:
    want = judgement.expectation.want
    return (reals.view(complex) if reals.size > want.size else reals).reshape(want.shape)


def _names(algebra: Algebra, reals: Sequence[int]) -> str:
    blades = ["scalar" if blade == "1" else blade for blade in algebra.blades]
    if not algebra.is_complex:
        return f"the {some([blades[n] for n in reals], 8)} part"
    for offset, part in enumerate(("real", "imaginary")):
        if list(reals) == list(range(offset, algebra.real_dimension, 2)):
            return f"the {part} part"
    halves = {n // 2: [("real ", "imaginary ")[m % 2] for m in reals if m // 2 == n // 2] for n in reals}
    return f"the {some([h[0] * (len(h) == 1) + blades[n] for n, h in halves.items()], 8)} part"
