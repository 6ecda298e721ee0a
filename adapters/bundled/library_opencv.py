"""`cv2.dft`, which transforms an image or each of its rows. It has no `n`, `axis` or `ortho`."""

import cv2
import numpy as np

from hyperdft.adapters.bundled.library import decline_unless, floating
from hyperdft.reference.arrays import Array

_INVERSE = cv2.DFT_INVERSE | cv2.DFT_SCALE


def fft(a: Array) -> Array:
    return _each_image(a, cv2.DFT_ROWS)


def ifft(a: Array) -> Array:
    return _each_image(a, cv2.DFT_ROWS | _INVERSE)


def fft2(a: Array) -> Array:
    return _each_image(a, 0)


def ifft2(a: Array) -> Array:
    return _each_image(a, _INVERSE)


def _each_image(a: Array, flags: int) -> Array:
    """A complex image has two channels. To the inverse, one channel would mean a packed spectrum."""
    images = np.atleast_2d(floating(a))
    spectra = np.empty(images.shape, images.dtype.char.upper())
    decline_unless(a.dtype.kind == "c" or not flags & cv2.DFT_INVERSE, "inverse of a real array")
    channels = images[..., None].view(images.real.dtype)
    for index in np.ndindex(images.shape[:-2]):
        spectrum = cv2.dft(channels[index], flags=flags | cv2.DFT_COMPLEX_OUTPUT)
        spectra[index] = spectrum.view(spectra.dtype)[..., 0]
    return spectra.reshape(a.shape)
