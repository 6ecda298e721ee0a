"""How the spectrum of a real signal is stored: whole, halved, or packed into as many reals as samples."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from hyperdft.reference.arrays import Array
from hyperdft.reference.convention import Convention


class Spectrum(StrEnum):
    FULL = "full"
    HALF = "half"
    PACKED = "packed"
    HALFCOMPLEX = "halfcomplex"
    FFTPACK = "fftpack"

    @property
    def is_reals(self) -> bool:
        return self not in (Spectrum.FULL, Spectrum.HALF)


WORDS = {
    Spectrum.FULL: "every bin",
    Spectrum.HALF: "bins 0 to M/2",
    Spectrum.PACKED: "the reals r0, r(M/2), r1, i1, ...",
    Spectrum.HALFCOMPLEX: "the reals r0, r1, ..., i2, i1",
    Spectrum.FFTPACK: "the reals r0, r1, i1, r2, i2, ...",
}


@dataclass(frozen=True, eq=False)
class Storage:
    """Between whole spectra of these `lengths` and stored ones. The last of the claimed axes is shortened."""

    spectrum: Spectrum
    claimed: Convention
    lengths: tuple[int, ...]

    @property
    def _axis(self) -> int:
        return self.claimed.axes[-1]

    @property
    def shape(self) -> tuple[int, ...]:
        halved = self._axis if self.spectrum is Spectrum.HALF else None
        return tuple(n // 2 + 1 if axis == halved else n for axis, n in enumerate(self.lengths))

    def _entries(self) -> tuple[Array, Array]:
        """For each stored real, its bin and whether it is the imaginary part."""
        length = self.lengths[self._axis]
        place = np.arange(length)
        if self.spectrum is Spectrum.HALFCOMPLEX:
            return np.minimum(place, length - place), place > length // 2
        if self.spectrum is Spectrum.FFTPACK:
            return (place + 1) // 2, (place % 2 == 0) & (place > 0)
        return np.where(place == 1, length // 2, place // 2), (place % 2 == 1) & (place > 1)

    def store(self, whole: Array) -> Array:
        if not self.spectrum.is_reals:
            return whole[tuple(map(slice, self.shape))]
        bins, imaginary = self._entries()
        picked = np.moveaxis(whole, self._axis, -1)[..., bins]
        return np.moveaxis(np.where(imaginary, picked.imag, picked.real), -1, self._axis)

    def spread(self, stored: Array) -> Array:
        """The whole spectrum with zeros for all that is not stored. This is the adjoint of `store`."""
        whole = np.zeros(self.lengths, complex)
        if not self.spectrum.is_reals:
            whole[tuple(map(slice, self.shape))] = stored
            return whole
        bins, imaginary = self._entries()
        target, source = (np.moveaxis(each, self._axis, -1) for each in (whole, stored.real))
        target.real[..., bins[~imaginary]] = source[..., ~imaginary]
        target.imag[..., bins[imaginary]] = source[..., imaginary]
        return whole

    def complete(self, stored: Array) -> Array:
        """The whole spectrum, with the other bins filled in by symmetry."""
        whole = self.spread(stored)
        return whole + self._mirrored(whole * self._doubled())

    def gather(self, whole: Array) -> Array:
        """The adjoint of `complete`, for a Hermitian array."""
        return self.store(whole * (1 + self._doubled()))

    def hermitian(self, whole: Array) -> Array:
        """The nearest spectrum of a real signal. One that is such already keeps every bit."""
        return np.asarray((whole + self._mirrored(whole)) / 2)

    def redundant(self, stored: Array) -> Array:
        """The part of a stored array that no real signal's spectrum has."""
        return np.asarray(stored - self.store(self.hermitian(self.complete(stored))))

    def _mirrored(self, whole: Array) -> Array:
        claimed = self.claimed
        return claimed.centred(
            np.roll(np.flip(claimed.uncentred(whole), claimed.axes), 1, claimed.axes).conj()
        )

    def _doubled(self) -> Array:
        """Which bins stand for their mirror image too."""
        length = self.lengths[self._axis]
        place = np.arange(length).reshape(-1, *[1] * (len(self.lengths) - self._axis - 1))
        return (place > 0) & (2 * place < length) & (self.spectrum is not Spectrum.FULL)
