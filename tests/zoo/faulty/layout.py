"""Right on plain arrays, and silently wrong on one kind of view. None reads outside its input's buffer."""

import ctypes
from contextlib import suppress
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import as_strided

from tests.zoo.arithmetic import fft, fftn, two_sided
from tests.zoo.labels import COMPLEX, COMPLEX_2D, TWO_SIDED, Kind, faulty

fault = partial(faulty, Kind.LAYOUT, causes="layouts", also="lengths shapes signals bins")


@fault(COMPLEX_2D)
def fortran_order_read_as_c(x, inverse=False):
    """Accepts any contiguous array, and reads a Fortran one row by row."""
    return fftn(x.ravel("A").reshape(x.shape), inverse)


@fault(TWO_SIDED)
def permuted_axes_kept_by_copy(x, mu, nu, inverse=False):
    """Handles C and Fortran order, but takes the copy of a view with permuted axes to be in C order."""
    if not x.flags.f_contiguous:
        x = x.ravel("K").reshape(x.shape)
    return two_sided(x, mu, nu, inverse)


@fault(COMPLEX)
def step_ignored(x, inverse=False):
    """Reads neighbouring elements of a view that steps over some."""
    return fft(as_strided(x, strides=(min(x.strides[0], x.itemsize),)), inverse)


@fault(COMPLEX)
def negative_stride_made_positive(x, inverse=False):
    """Walks a reversed view from its lowest address."""
    return fft(x[::-1] if x.strides[0] < 0 else x, inverse)


@fault(COMPLEX_2D)
def row_padding_ignored(x, inverse=False):
    """Checks that each row is contiguous, and not that the rows are adjacent."""
    row = x.shape[1] * x.itemsize
    if x.strides[1] == x.itemsize and x.strides[0] > row:
        x = as_strided(x, strides=(row, x.itemsize))
    return fftn(x, inverse)


@fault(COMPLEX, also="lengths shapes signals bins factor")
def broadcast_copied_once(x, inverse=False):
    """Copies as many samples as the view spans, which is one for a broadcast vector."""
    staged, count = np.zeros(len(x), complex), len(x) if x.strides[0] else 1
    staged[:count] = x[:count]
    return fft(staged, inverse)


@fault(COMPLEX, also="not-finite signals")
def pointer_rounded_down(x, inverse=False):
    """Masks the low bits of the address, as an aligned load does, and so misreads a misaligned array."""
    if x.flags.c_contiguous:
        x = np.frombuffer(ctypes.string_at(x.ctypes.data & ~7, x.nbytes), x.dtype)
    with np.errstate(all="ignore"):
        return fft(x, inverse)


@fault(COMPLEX, also="lengths shapes factor convention", norm="forward")
def read_only_left_unscaled(x):
    """Spares a read-only array the defensive copy, and swallows the error from scaling it in place."""
    work = x.copy() if x.flags.writeable else x
    with suppress(ValueError):
        work /= len(x)
    return np.fft.fft(work)


@fault(COMPLEX, also="not-finite signals")
def byte_order_ignored(x, inverse=False):
    """Reads big-endian numbers as native ones."""
    with np.errstate(all="ignore"):
        return fft(np.ascontiguousarray(x).view(np.complex128), inverse)


@fault(TWO_SIDED, also="lengths shapes signals bins components")
def components_read_forwards(x, mu, nu):
    """Ignores a negative stride on the component axis when the other strides are positive."""
    return two_sided(x[..., ::-1] if x.strides[-1] < 0 < min(x.strides[:-1]) else x, mu, nu)


@fault(COMPLEX_2D)
def square_fortran_array_transposed(x):
    """Uses a Fortran array as its transpose when the shape allows that."""
    return fftn(x.T if np.isfortran(x) and x.shape == x.T.shape else x)
