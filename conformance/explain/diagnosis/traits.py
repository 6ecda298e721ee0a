"""Properties of a signal that shortcuts in FFT code look for. Each is defined by how to give it to noise."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from math import prod

import numpy as np

from hyperdft.adapters.calls import FORWARD
from hyperdft.conformance.explain.diagnosis.experiments import Experiments
from hyperdft.conformance.explain.diagnosis.interface import takes_any_signal
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array

_MOST_BLADES = 8
_WHOLE = "whole"


@dataclass(frozen=True)
class Trait:
    """`impose` leaves a signal that has the trait as it is."""

    name: str
    impose: Callable[[Array], Array] = field(compare=False)

    def holds(self, signal: Array) -> bool:
        return bool((abs(self.impose(signal) - signal) <= 8 * np.spacing(abs(signal).max())).all())


def shared_traits(experiments: Experiments, steps: Sequence[Step]) -> list[Trait]:
    """What all those signals have and noise has not, the strongest first."""
    step = steps[0]
    only_spectra = experiments.inputs.declaration.pure and step.function != FORWARD
    if only_spectra or not takes_any_signal(step) or not step.samples:
        return []
    noise = experiments.signal(step.but(kind=SignalKind.NOISE, exponent=0))
    traits = [trait for trait in _traits(experiments.algebra, step.lengths) if not trait.holds(noise)]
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


def _traits(algebra: Algebra, lengths: tuple[int, ...]) -> Iterator[Trait]:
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
