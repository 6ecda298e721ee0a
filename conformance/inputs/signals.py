"""Signals as recipes: a kind and a seed, so that a case is cheap to list, shrink and store."""

from enum import StrEnum
from itertools import cycle

import numpy as np
from msgspec import Struct

from hyperdft.conformance.inputs.traits import imposed, scalar_width
from hyperdft.conformance.inputs.waveforms import waveform
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.formats import FORMATS


class SignalKind(StrEnum):
    """Simplest first."""

    IMPULSE = "impulse"
    NOISE = "noise"
    CONSTANT = "constant"
    ZERO = "zero"
    TONE = "tone"
    PURE = "pure"
    ONE_COMPONENT = "one-component"
    SMALL_INTEGERS = "small-integers"
    MIXED_MAGNITUDES = "mixed-magnitudes"
    ORIGIN = "origin"
    REAL = "real"
    POSITIVE = "positive"
    SPARSE = "sparse"
    ZERO_PADDED = "zero-padded"
    ALTERNATING = "alternating"
    REPEATED = "repeated"
    REPEATED_LAST = "repeated-last"
    EVEN = "even"
    ODD = "odd"
    HERMITIAN = "hermitian"
    NEARLY_CONSTANT = "nearly-constant"
    NEARLY_PURE = "nearly-pure"
    NEARLY_ONE_COMPONENT = "nearly-one-component"
    LATE = "late"
    FEW = "few"
    PIXELS = "pixels"
    WINDOW = "window"
    PALINDROME = "palindrome"
    RAMP = "ramp"
    CHIRP = "chirp"
    IMAGE = "image"
    GREY = "grey"
    MASK = "mask"
    BOX = "box"
    PERIODIC = "periodic"
    ZERO_MEAN = "zero-mean"
    REAL_EVEN = "real-even"
    DELAYED = "delayed"
    BLANK_LINES = "blank-lines"
    NEGATIVE = "negative"
    PCM = "pcm"
    DEEP_PIXELS = "deep-pixels"
    CHROMA = "chroma"
    CANCELLING = "cancelling"
    UNEVEN_ROWS = "uneven-rows"


# Dense and of mean zero, so that every bin is about as large as any other.
_NOISY = frozenset({SignalKind.NOISE, SignalKind.PURE, SignalKind.ONE_COMPONENT, SignalKind.REAL})
BY_COMPONENT = frozenset({SignalKind.IMPULSE, SignalKind.ONE_COMPONENT, SignalKind.NEARLY_ONE_COMPONENT})
# The middle, both ends, thirds and quarters, and the samples beside them.
FLAWS = tuple((twelfths, offset) for twelfths in (6, 0, 3, 9, 4) for offset in (0, -1, 1))

_WaveformArguments = tuple[str, tuple[int, ...], int, int, int, int]


class Signal(Struct, frozen=True):
    """A signal of these lengths, scaled by `2**exponent`.

    `component` counts reals, so a complex blade has two. An impulse has height 1 and sits at index
    `1 + seed % (length - 1)` of each axis.

    `flaw` changes one sample, so that a signal just misses what a shortcut tests for. On each axis it is that
    many twelfths of the way along, plus an offset. `traits` are imposed before that. A `spoiler`, such as
    `nan`, takes the place of one number in the middle.
    """

    kind: SignalKind
    lengths: tuple[int, ...]
    seed: int = 0
    exponent: int = 0
    component: int = 0
    flaw: tuple[tuple[int, int], ...] = ()
    traits: tuple[str, ...] = ()
    spoiler: str = ""

    def array(
        self, algebra: Algebra, precision: str = "float64", pure: bool = False, real: bool = False
    ) -> Array:
        """The samples, of shape (*lengths, *sample); `pure` removes the scalar part.

        A `real` signal of complex numbers has one real for each sample.
        """
        shape = (*self.lengths, 1 if real else algebra.real_dimension)
        in_samples = (*self.lengths, *algebra.sample_shape)
        reals = np.zeros(shape) if 0 in shape else waveform(*self.arguments(algebra, precision, real))
        if self.kind is SignalKind.TONE and reals.size:
            reals = self._tone(reals.reshape(-1, shape[-1])[0])
        if self.traits and reals.size:
            samples = (reals if real else reals.view(algebra.dtype())).reshape(in_samples)
            for name in self.traits:
                samples = imposed(name, algebra, self.lengths, samples)
            reals = np.array(samples, order="C").view(np.float64).reshape(shape)
        if self.flaw and reals.size:
            reals[(*self.flawed_index, self.component % shape[-1])] += 1.0
        if pure:
            reals[..., : scalar_width(algebra)] = 0.0
        if self.exponent:
            reals = np.ldexp(reals, self.exponent)
        if self.spoiler and reals.size:
            reals[(*((n - 1) // 2 for n in self.lengths), self.component % shape[-1])] = float(self.spoiler)
        samples = np.ascontiguousarray(FORMATS[precision].held(reals, shape[-1]))
        samples = samples if real else samples.view(algebra.dtype(precision))
        return samples.reshape(in_samples)

    @property
    def is_noise(self) -> bool:
        return self.kind in _NOISY and not self.traits and not self.spoiler

    @property
    def flawed_index(self) -> tuple[int, ...]:
        places = zip(self.lengths, cycle(self.flaw))
        return tuple((n * twelfths // 12 + offset) % n for n, (twelfths, offset) in places)

    def arguments(self, algebra: Algebra, precision: str, real: bool = False) -> _WaveformArguments:
        reals, gap = 1 if real else algebra.real_dimension, FORMATS[precision].gap
        shape = (*self.lengths, reals)
        return self.kind.value, shape, self.seed, self.component % reals, scalar_width(algebra), gap

    def _tone(self, phases: Array) -> Array:
        grids = np.indices(self.lengths, sparse=True)
        turns = sum(grid * (1 + self.seed % n) % n / n for grid, n in zip(grids, self.lengths, strict=True))
        tone: Array = np.cos(2 * np.pi * (np.asarray(turns)[..., None] + phases))
        return tone
