"""Properties of a signal that shortcuts in FFT code look for. Each is defined by how to give it to noise."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce
from math import prod

import numpy as np

from hyperdft.adapters.calls import FORWARD
from hyperdft.conformance.explain.diagnosis.experiments import Experiments
from hyperdft.conformance.explain.diagnosis.interface import takes_any_signal
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.bilinear import conjugate

_MOST_BLADES = 8
_WHOLE = "whole"
_ULPS = 16


@dataclass(frozen=True)
class Trait:
    """`impose` leaves a signal that has the trait as it is. Some need the first two axes to be `square`."""

    name: str
    impose: Callable[[Array], Array] = field(compare=False)
    square: bool = False

    def holds(self, signal: Array) -> bool:
        return bool((abs(self.impose(signal) - signal) <= _ULPS * np.spacing(abs(signal).max())).all())


def as_noise(step: Step, seed: int = 0) -> Step:
    return step.but(kind=SignalKind.NOISE, seed=seed, exponent=0, component=0, flaw=())


def unusual_traits(experiments: Experiments, step: Step) -> list[Trait]:
    """What a signal of that call may have and noise has not, the strongest first."""
    only_spectra = experiments.inputs.declaration.pure and step.function != FORWARD
    if only_spectra or not takes_any_signal(step) or not step.samples:
        return []
    noises = [experiments.signal(as_noise(step, seed)) for seed in range(4)]
    return [each for each in traits_of(experiments.algebra, step.lengths) if not all(map(each.holds, noises))]


def shared_traits(experiments: Experiments, steps: Sequence[Step]) -> list[Trait]:
    """Those of them that all these signals have."""
    traits = unusual_traits(experiments, steps[0])
    for signal in map(experiments.signal, steps):
        traits = [trait for trait in traits if trait.holds(signal)]
    return traits


def with_traits(noise: Array, traits: Sequence[Trait], peak: float) -> Array | None:
    """None if it cannot have them all. Whole numbers reach up to `peak`."""
    signal = noise * (max(peak, 4) if any(trait.name == _WHOLE for trait in traits) else 1)
    for trait in (*traits, *traits):
        signal = trait.impose(signal)
    signal = np.ascontiguousarray(signal, noise.dtype)
    return signal if signal.any() and all(trait.holds(signal) for trait in traits) else None


def noise_with(experiments: Experiments, step: Step, traits: Sequence[Trait], peak: float) -> Step | None:
    """The call on noise that has those traits, which may have been made for another shape."""
    own = {trait.name: trait for trait in traits_of(experiments.algebra, step.lengths)}
    if not all(trait.name in own for trait in traits):
        return None
    signal = with_traits(experiments.signal(step), [own[trait.name] for trait in traits], peak)
    return None if signal is None else step.but(given=signal, derived=True)


def traits_of(algebra: Algebra, lengths: tuple[int, ...]) -> Iterator[Trait]:
    """The strongest first."""
    axes, samples = tuple(range(len(lengths))), prod(lengths)

    def mirrored(x: Array) -> Array:
        return np.roll(np.flip(x, axes), 1, axes)

    def zero_at(name: str, index: slice) -> Trait:
        def impose(x: Array) -> Array:
            flat = x.reshape(samples, -1).copy()
            flat[index] = 0
            return flat.reshape(x.shape)

        return Trait(name, impose)

    def constant_along(name: str, along: Sequence[int]) -> Trait:
        first = tuple(slice(1 if axis in along else None) for axis in axes)
        return Trait(name, lambda x: np.broadcast_to(x[first], x.shape))

    def palindrome(name: str, along: tuple[int, ...]) -> Trait:
        return Trait(name, lambda x: (x + np.flip(x, along)) / 2)

    yield constant_along("constant", axes)
    yield from (constant_along(f"constant-along {axis}", [axis]) for axis in axes if len(axes) > 1)
    yield Trait("sparse", _sparse)
    if len(lengths) > 1:
        yield from _matrix_traits(algebra, lengths)
    yield palindrome("palindrome", axes)
    yield from (palindrome(f"palindrome-along {axis}", (axis,)) for axis in axes if len(axes) > 1)
    yield Trait("even", lambda x: (x + mirrored(x)) / 2)
    yield Trait("odd", lambda x: (x - mirrored(x)) / 2)
    if algebra.is_complex:
        yield Trait("hermitian", lambda x: (x + mirrored(x).conj()) / 2)
    yield Trait("periodic", lambda x: np.resize(x[: max(len(x) // 2, 1)], x.shape))
    yield Trait("rising", lambda x: x - x.real + np.sort(x.real, axis=0))
    yield zero_at("first-half-zero", slice(samples // 2))
    yield zero_at("second-half-zero", slice((samples + 1) // 2, None))
    yield Trait(_WHOLE, np.round)
    yield Trait("non-negative", lambda x: abs(x.real) + 1j * abs(x.imag) if np.iscomplexobj(x) else abs(x))
    yield Trait("non-positive", lambda x: -abs(x.real) - 1j * abs(x.imag) if np.iscomplexobj(x) else -abs(x))
    yield Trait("mean-zero", lambda x: x - x.mean(axis=axes))
    if algebra.is_complex:
        yield Trait("imaginary", lambda x: x - x.real)
        yield Trait("real", lambda x: x.real + 0 * x)
    if algebra.has_blades and algebra.dimension > 1:
        slots = range(algebra.dimension if algebra.dimension <= _MOST_BLADES else 1)
        yield from (_without_blade(algebra, slot) for slot in reversed(slots))
    if algebra.name == "quaternion":
        yield Trait("grey", lambda x: x[..., [0, 1, 1, 1]])
    yield from (_with_zeros(f"zero-slice {axis}", (axis,)) for axis in axes if len(axes) > 1)
    yield zero_at("first-zero", slice(1))
    yield zero_at("last-zero", slice(-1, None))
    yield Trait("equal-ends", lambda x: np.concatenate([x[:-1], x[:1]]))
    yield _with_zeros("some-zero", axes)
    for name, where in _tested_parts(algebra):
        yield from _of_part(name, where, samples)


def _matrix_traits(algebra: Algebra, lengths: tuple[int, ...]) -> Iterator[Trait]:
    """Of the first two axes, as rows and columns."""
    rows, columns = np.indices(lengths[:2], sparse=True)

    def zero_where(name: str, where: Array) -> Trait:
        return Trait(name, lambda x: np.where(where.reshape(*where.shape, *[1] * (x.ndim - 2)), 0, x))

    def like_transpose(name: str, change: Callable[[Array], Array]) -> Trait:
        return Trait(name, lambda x: (x + change(x.swapaxes(0, 1))) / 2, square=True)

    yield zero_where("diagonal", rows != columns)
    yield zero_where("upper-triangular", rows > columns)
    yield zero_where("lower-triangular", rows < columns)
    yield Trait("separable", lambda x: _rank_one(x.reshape(len(x), -1)).reshape(x.shape))
    if algebra.dimension > 1:
        yield Trait("separable-parts", _rank_one)
    if algebra.name == "quaternion":
        yield Trait("outer-product", partial(_outer_product, algebra))
    if lengths[0] == lengths[1]:
        yield Trait("circulant", lambda x: x[0][(columns - rows) % len(x)], square=True)
        yield like_transpose("symmetric", np.positive)
        yield like_transpose("skew-symmetric", np.negative)
        if algebra.real_dimension > 1:
            yield like_transpose("self-adjoint", partial(conjugate, algebra))
        if algebra.is_complex and algebra.dimension > 1:
            yield like_transpose("self-adjoint-parts", np.conj)


def _pivot(x: Array) -> tuple[int, int]:
    row, column = divmod(int(abs(x).reshape(len(x) * x.shape[1], -1).max(axis=1).argmax()), x.shape[1])
    return row, column


def _rank_one(x: Array) -> Array:
    """Each matrix on the first two axes, from one of its columns and one of its rows."""
    if x.ndim > 2:
        return np.stack([_rank_one(x[:, :, n]) for n in range(x.shape[2])], axis=2)
    row, column = _pivot(x)
    return np.outer(x[:, column] / (x[row, column] or 1), x[row])


def _outer_product(algebra: Algebra, x: Array) -> Array:
    row, column = _pivot(x)
    pivot = x[row, column]
    inverse = conjugate(algebra, pivot) / np.maximum((pivot**2).sum(axis=-1, keepdims=True), 1e-30)
    first, *rest = np.broadcast_arrays(x[:, [column]], inverse, x[[row]])
    return np.asarray(reduce(algebra.multiply_samples, rest, first))


def _tested_parts(algebra: Algebra) -> Iterator[tuple[str, slice]]:
    """The reals of a sample that code looks at to tell whether a signal is pure, or real."""
    if algebra.has_blades and algebra.dimension > 1:
        yield "scalar", slice(1 + algebra.is_complex)
    if algebra.is_complex:
        yield "imaginary", slice(1, None, 2)


def _of_part(name: str, where: slice, samples: int) -> Iterator[Trait]:
    """What a careless test may take for a part that is zero."""
    order = np.arange(samples)[:, None]
    changes: dict[str, Callable[[Array], Array]] = {
        "part-constant": lambda part: part[:1],
        "part-non-negative": abs,
        "part-non-positive": lambda part: -abs(part),
        "part-sums-to-zero": _summing_to_zero,
        "part-half-zero": lambda part: part * (order >= samples // 2),
        "part-first-zero": lambda part: part * (order > 0),
        "part-last-zero": lambda part: part * (order < samples - 1),
        "part-some-zero": lambda part: part * (order != abs(part).max(axis=1).argmin()),
    }

    def impose(change: Callable[[Array], Array], x: Array) -> Array:
        if name == "imaginary" and not np.iscomplexobj(x):
            return x
        reals = np.array(x, order="C").reshape(samples, -1).view(x.real.dtype)
        reals[:, where] = change(reals[:, where])
        return np.asarray(reals.view(x.dtype).reshape(x.shape))

    return (Trait(f"{key} {name}", partial(impose, change)) for key, change in changes.items())


def _summing_to_zero(part: Array) -> Array:
    """Exactly, in any order: unless it does so already, it is first rounded to a few bits."""
    if (abs(part.sum(axis=0)) <= _ULPS * np.spacing(abs(part).max())).all():
        return part
    rounded: Array = np.round(part * 64) / 64
    rounded[-1] -= rounded.sum(axis=0)
    return rounded


def _sparse(x: Array) -> Array:
    """Only the three largest numbers are kept."""
    sizes = abs(x).ravel()
    return np.where(abs(x) >= np.partition(sizes, -min(3, sizes.size))[-min(3, sizes.size)], x, 0)


def _with_zeros(name: str, axes: tuple[int, ...]) -> Trait:
    """Of the slices across those axes, the smallest is zero."""

    def impose(x: Array) -> Array:
        sizes = abs(x).max(axis=tuple(set(range(x.ndim)) - set(axes)), keepdims=True)
        return np.where(sizes == sizes.min(), 0, x)

    return Trait(name, impose)


def _without_blade(algebra: Algebra, slot: int) -> Trait:
    kept = np.arange(algebra.dimension).reshape(algebra.sample_shape) != slot
    return Trait(f"without {algebra.blades[slot]}", lambda x: x * kept)
