"""A function, and one way of calling it that it accepts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, TypeAlias

import numpy as np

from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array

Function: TypeAlias = Callable[..., Any]
Shape: TypeAlias = tuple[int, ...]


class MeasuringStage(IntEnum):
    """The test that a function failed. It passed all the earlier ones."""

    CALL = 0
    LINEARITY = 1
    ORIGIN = 2
    KERNEL = 3
    OTHER_AXES = 4
    SCALE = 5
    ROOTS = 6
    CONFIRMATION = 7
    INVERSE = 8


class Unidentified(Exception):
    """The function is no transform that can be declared. The message says how far the measurement got."""

    def __init__(self, stage: MeasuringStage, *sentences: str) -> None:
        super().__init__(" ".join(sentences))
        self.stage = stage


class NoAnswer(Exception):
    """The function gave no usable answer to one call. The message completes "it ..."."""


class Abandoned(Exception):
    """Raised by a function that must not be called again, such as one that hangs. It is never caught here."""


@dataclass(frozen=True)
class Probe:
    """`scalar_slot` is the component that is kept at zero, for a function that takes only pure signals.

    With `vector_roots` the function drops the first coefficient of each root, so the scalar part goes there.
    """

    function: Function
    algebra: Algebra
    shape: Shape
    precision: str = "float64"
    scalar_slot: int | None = None
    vector_roots: bool = False

    @property
    def slots(self) -> list[int]:
        """The components that a signal may fill."""
        return [slot for slot in range(self.algebra.dimension) if slot != self.scalar_slot]

    def rounded(self, values: Array) -> Array:
        return np.array(values, dtype=self.algebra.dtype(self.precision))

    def noise(self, generator: np.random.Generator, shape: Shape) -> Array:
        """A dense signal of shape `(*shape, components)`, exact in this precision."""
        real, imaginary = generator.standard_normal((2, *shape, self.algebra.dimension))
        signal = real + 1j * imaginary if self.algebra.is_complex else real
        if self.scalar_slot is not None:
            signal[..., self.scalar_slot] = 0
        return self.rounded(signal).astype(self.algebra.dtype())

    def raw(self, signal: Array, roots: Sequence[Array]) -> Array:
        """The result in the dtype that the function chose. Samples go in and come out flattened."""
        given = self.rounded(signal).reshape(*signal.shape[:-1], *self.algebra.sample_shape)
        try:
            with np.errstate(all="ignore"):
                result = np.array(self.function(given, *(self.rounded(root) for root in roots)))
        except (NoAnswer, Abandoned):
            raise
        except Exception as error:
            raise NoAnswer(f"raises {type(error).__name__}: {error}") from None
        if result.dtype.kind not in ("iufc" if self.algebra.is_complex else "iuf"):
            raise NoAnswer(f"returns an array of {result.dtype}")
        if result.shape != (*signal.shape[:-1], *self.algebra.sample_shape):
            raise NoAnswer(f"returns shape {result.shape}")
        if not np.isfinite(result).all():
            raise NoAnswer("returns NaN or infinity")
        return result.reshape(signal.shape)

    def __call__(self, signal: Array, roots: Sequence[Array]) -> Array:
        return self.raw(signal, roots).astype(self.algebra.dtype())
