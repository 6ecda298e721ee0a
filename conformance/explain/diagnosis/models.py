"""How a wrong result differs from the right one. A model counts only if it leaves no error behind."""

from collections.abc import Callable, Sequence
from math import isfinite, prod, sqrt

import numpy as np

from hyperdft.conformance.explain.diagnosis.experiments import CHEAP, CONTRAST, Experiments
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.judging import budget
from hyperdft.conformance.judging.judgement import Wrong
from hyperdft.conformance.records import Cause, Finding, Severity
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.formats import FORMATS
from hyperdft.reference.notation import show_number

_MAX_COMPONENTS = 64
_NEARLY = 2e-3
# Slips in a scale, as formulas in the number M of samples that a sum runs over.
_SCALES: dict[str, Callable[[int], float]] = {
    "M": float,
    "1/M": lambda m: 1 / m,
    "√M": sqrt,
    "1/√M": lambda m: 1 / sqrt(m),
    "M/(M-1)": lambda m: m / max(m - 1, 1),
    "(M-1)/M": lambda m: (m - 1) / m,
    "M/(M+1)": lambda m: m / (m + 1),
    "(M+1)/M": lambda m: (m + 1) / m,
    "M/2^⌈log2 M⌉": lambda m: m / (1 << (m - 1).bit_length()),
    "2^⌈log2 M⌉/M": lambda m: (1 << (m - 1).bit_length()) / m,
}


def explains(judgement: Wrong, model: Array) -> bool:
    """Whether the result is `model`, as nearly as it should have been the right one."""
    if judgement.expectation.by_peak:
        return budget.peak_error(judgement.got, model) <= min(judgement.allowed, judgement.error / CONTRAST)
    scale = max(judgement.expectation.scale, budget.magnitude(model))
    return budget.error(judgement.got, model, scale) <= min(judgement.allowed, judgement.error / CONTRAST)


def not_finite(judgement: Wrong) -> Finding | None:
    if np.isfinite(judgement.got).all():
        return None
    return finding(Cause.NOT_FINITE, "not-finite", at=judgement.step.lengths)


def is_nearly_right(judgement: Wrong) -> bool:
    cap = _NEARLY if FORMATS[judgement.step.precision].is_wide else np.inf
    return judgement.error <= min(judgement.expectation.limits.imprecise, cap)


def accuracy(judgement: Wrong, *, rounding: bool) -> Finding:
    """Without `rounding` the error has another known source, and its size is no hint."""
    got, own = judgement.got, np.finfo(FORMATS[judgement.step.precision].carrier)
    seen = {"at": judgement.step.lengths, "value": [judgement.error, judgement.allowed]}
    for narrow in (np.finfo(np.float16), np.finfo(np.float32)):
        if narrow.bits >= own.bits or not FORMATS[judgement.step.precision].is_wide:
            continue
        if got.real.dtype == narrow.dtype:
            return finding(Cause.ACCURACY, "narrow-dtype", precision=narrow.dtype.name, **seen)
        sized = float(narrow.eps) / 64 <= judgement.error <= 8 * float(narrow.eps)
        if sized and all((part.astype(narrow.dtype) == part).all() for part in (got.real, got.imag)):
            return finding(Cause.ACCURACY, "narrow-values", precision=narrow.dtype.name, **seen)
        if sized and rounding and 2 * narrow.bits == own.bits:
            return finding(Cause.ACCURACY, "narrow-error", precision=narrow.dtype.name, **seen)
    loose = judgement.error <= judgement.expectation.limits.loose
    return finding(Cause.ACCURACY, "loose" if loose else "nearly-right", **seen)


def growth(experiments: Experiments, judgement: Wrong) -> Finding | None:
    """Rounding to a narrower format costs about the same at any size. A recurrence costs more and more."""
    step = judgement.step
    axis = step.lengths.index(max(step.lengths))
    shape = experiments.inputs.shapes.fit([n * (4 if a == axis else 1) for a, n in enumerate(step.lengths)])
    longer = experiments.wrong(step.but(lengths=shape)) if step.samples < prod(shape) <= 2**20 else None
    if longer is None or not 3 * judgement.error <= longer.error < np.inf:
        return None
    if longer.severity is Severity.WRONG and longer.error > CONTRAST * judgement.error:
        errors = [judgement.error, longer.error]
        return finding(Cause.BINS, "turning-gross", at=step.lengths, failing=shape, value=errors)
    return finding(Cause.ACCURACY, "growing", at=shape, value=longer.error)


def factor(experiments: Experiments, judgement: Wrong, shapes: Sequence[Shape] = ()) -> Finding | None:
    """`shapes` are others at which to measure it."""
    step, first = judgement.step, constant_factor(judgement)
    if first is None:
        return None
    if not first:
        # On an impulse, a fault that drops any part of the signal leaves nothing.
        return finding(Cause.FACTOR, "zeros", at=step.lengths) if step.is_noise else None
    # On some signals, such as an impulse at the origin, any wrong value is a multiple of the right one.
    again = experiments.wrong(step.but(seed=step.signal.seed + 1)) if step.given is None else None
    if again and _show_factor(constant_factor(again) or 0) != _show_factor(first):
        return None
    factors = {step.lengths: first}
    for shape in shapes:
        if (other := experiments.wrong(step.but(lengths=shape))) and (
            value := constant_factor(other)
        ) is not None:
            factors[shape] = value
    shown = {shape: _show_factor(value) for shape, value in factors.items()}
    for formula, scale in _SCALES.items() if len(shown) > 1 else ():
        misses = (
            abs(f / (scale(experiments.convention.samples(s)) or np.inf) - 1) for s, f in factors.items()
        )
        if max(misses) <= min(judgement.allowed, judgement.error / CONTRAST):
            return finding(Cause.FACTOR, "factor-formula", formula=formula, tried=len(shown))
    if len(shown) > 1 and len(set(shown.values())) == 1:
        return finding(Cause.FACTOR, "factor-everywhere", value=shown[step.lengths], tried=len(shown))
    if len(shown) > 1:
        return finding(Cause.FACTOR, "factor-by-size", value=list(shown.items()))
    return finding(Cause.FACTOR, "factor", value=shown[step.lengths], at=step.lengths)


def other_sizes(experiments: Experiments, step: Step) -> list[Shape]:
    """A few shapes at which a fault in the scale may show as well."""
    near = [experiments.inputs.shapes.fit([*step.lengths[:-1], step.lengths[-1] + more]) for more in (1, 2)]
    usual = [shape for shape in experiments.usual_shapes[:4] if experiments.fails(step.but(lengths=shape))]
    return usual if usual[1:] else [*usual, *near][: 3 if prod(step.lengths) <= CHEAP else 1]


def constant_factor(judgement: Wrong) -> complex | None:
    """By which the result differs from the right one, if that is all."""
    if not isfinite(judgement.error):
        return None
    want = judgement.expectation.want
    size = budget.magnitude(want)
    if not size or (want.size == 1 and judgement.got.any()):  # One number is a multiple of any other.
        return None
    value = complex(np.vdot(want / size, judgement.got / size))
    parts = (part if abs(part) > judgement.allowed * abs(value) else 0 for part in (value.real, value.imag))
    value = complex(*parts)
    return value if explains(judgement, value * want) else None


def _show_factor(value: complex) -> str:
    return f"1{value.real - 1:+.1e}" if abs(value - 1) < 1e-3 else show_number(value)


def negated_components(algebra: Algebra, judgement: Wrong) -> Finding | None:
    got, want = reals(algebra, judgement.got), reals(algebra, judgement.expectation.want)
    signs = np.where((got * want).sum(axis=0) < 0, -1.0, 1.0)
    negated = np.flatnonzero(signs < 0).tolist()
    some = len(got) > 1 and 0 < len(negated) < len(signs)
    if not some or not explains(judgement, from_reals(judgement, want * signs)):
        return None
    return finding(Cause.CONJUGATED, "negated", parts=_parts(algebra, negated), at=judgement.step.lengths)


def wrong_components(algebra: Algebra, judgement: Wrong) -> Finding | None:
    got, want = reals(algebra, judgement.got), reals(algebra, judgement.expectation.want)
    wrong = standing_out(abs(got - want).max(axis=0))
    patched = from_reals(judgement, np.where(wrong, got, want))
    if len(got) < 2 or wrong.all() or not explains(judgement, patched):
        return None
    kind = "wrong-parts" if got[:, wrong].any() else "zero-parts"
    parts = _parts(algebra, np.flatnonzero(wrong).tolist())
    return finding(Cause.COMPONENTS, kind, parts=parts, at=judgement.step.lengths)


def input_components(experiments: Experiments, step: Step) -> Finding | None:
    """Each component of the signal on its own."""
    usable = experiments.factory(step).components
    if not 1 < len(usable) <= _MAX_COMPONENTS:
        return None
    alone = {component: step.but(kind=SignalKind.ONE_COMPONENT, component=component) for component in usable}
    split = experiments.split(usable, alone.__getitem__)
    if not split.failing or not split.passing:
        return None
    judgements = (experiments.wrong(alone[component]) for component in split.failing)
    factors = {constant_factor(judgement) if judgement else None for judgement in judgements}
    parts = _parts(experiments.algebra, split.failing)
    if all(value is not None and abs(value + 1) < 1e-3 for value in factors):
        return finding(Cause.CONJUGATED, "negates-input", parts=parts)
    return finding(Cause.COMPONENTS, "ignores-input" if factors == {0} else "mishandles-input", parts=parts)


def standing_out(errors: Array) -> Array:
    return np.asarray(errors > errors.max() / CONTRAST**2)


def reals(algebra: Algebra, samples: Array) -> Array:
    """A row of reals for each sample."""
    return np.ascontiguousarray(samples, algebra.dtype()).reshape(-1, algebra.dimension).view(float)


def from_reals(judgement: Wrong, rows: Array) -> Array:
    """Such rows in the shape of the result."""
    want, rows = judgement.expectation.want, np.ascontiguousarray(rows)
    return (rows.view(complex) if rows.size > want.size else rows).reshape(want.shape)


def _parts(algebra: Algebra, columns: Sequence[int]) -> list[str]:
    """The names of those columns of `reals`."""
    blades = ["scalar" if blade == "1" else blade for blade in algebra.blades]
    if not algebra.is_complex:
        return [blades[n] for n in columns]
    halves = ("real", "imaginary")
    for offset, half in enumerate(halves):
        if list(columns) == list(range(offset, algebra.real_dimension, 2)):
            return [half]
    names = (blades[n // 2] if n ^ 1 in columns else f"{halves[n % 2]} {blades[n // 2]}" for n in columns)
    return list(dict.fromkeys(names))
