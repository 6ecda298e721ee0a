"""Cropping, padding, Hermitian symmetry and dtypes: all that lies between the interface and a complex DFT."""

from collections.abc import Sequence

import numpy as np

from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.judging.numpy_api.functions import Meaning
from hyperdft.reference.arrays import Array

# The largest integer sent, by bytes. Sums overflow the narrow types, yet single precision holds each sample.
_SPANS = {1: 100, 2: 30_000, 4: 2**23, 8: 2**40}


def resized(x: Array, shape: Shape) -> Array:
    """Cropped, or padded with zeros, at the end of each axis."""
    if x.shape == shape:
        return x
    common = _common(x.shape, shape)
    result = np.zeros(shape, x.dtype)
    result[common] = x[common]
    return result


def _common(one: Shape, other: Shape) -> tuple[slice, ...]:
    return tuple(slice(min(pair)) for pair in zip(one, other, strict=True))


def _mirrored(x: Array, axes: Sequence[int]) -> Array:
    """conj(x[-m]) along those axes."""
    for axis in axes:
        x = x.take(-np.arange(x.shape[axis]), axis)
    return x.conj()


def completed(half: Array, meant: Meaning) -> Array:
    """The whole Hermitian array, given bins 0 to n // 2 of its last transformed axis."""
    *others, last = meant.axes
    missing = half.take(np.arange((meant.shape[last] - 1) // 2, 0, -1), last)
    return np.concatenate([half, _mirrored(missing, others)], last)


@np.errstate(invalid="ignore")
def made_hermitian(x: Array, meant: Meaning, *, but_nyquist: bool = False) -> Array:
    """`x`, changed in bins 0 and n / 2 so that the part that is read is half of a Hermitian array."""
    *others, last = meant.axes
    length, result = meant.shape[last], x.copy()
    for index in (0,) if length % 2 or but_nyquist else (0, length // 2):
        if index < x.shape[last]:
            plane = result[(slice(None),) * last + (slice(index, index + 1),)]
            shape = (*meant.shape[:last], 1, *meant.shape[last + 1 :])
            read, present = resized(plane, shape), resized(np.ones(plane.shape), shape)
            # A sample whose partner lies in the padding must be zero too.
            symmetric = np.where(_mirrored(present, others), (read + _mirrored(read, others)) / 2, 0)
            common = _common(plane.shape, shape)
            plane[common] = symmetric[common]
    return result


def converted(x: Array, dtype: str) -> Array:
    """Complex samples as another dtype: the real part, spread over the range of an integer type."""
    target = np.dtype(dtype)
    if target.kind == "b":
        return np.asarray(abs(x.real) > 0.5)
    if target.kind in "iu":
        spread = np.rint(np.clip(x.real.astype(float), -1, 1) * _SPANS[target.itemsize])
        return np.asarray(2 * abs(spread) if target.kind == "u" else spread).astype(target)
    return np.ascontiguousarray(x if target.kind == "c" else x.real, target)
