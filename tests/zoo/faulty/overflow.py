"""Indices kept in a type that is too narrow."""

from functools import partial

import numpy as np

from tests.zoo.arithmetic import fft, fftn
from tests.zoo.kernels import bluestein, is_smooth
from tests.zoo.labels import COMPLEX, COMPLEX_2D, Kind, faulty

fault = partial(faulty, Kind.OVERFLOW, also="shapes bins signals accuracy", max_size=None)


def _chirp_when_awkward(x, index_type):
    return fft(x) if len(x) < 2048 or is_smooth(len(x)) else bluestein(x, index_type)


@fault(COMPLEX, "lengths")
def chirp_index_in_int32(x):
    """Squares the chirp's index in int32, which wraps at non-smooth lengths above 46341."""
    return _chirp_when_awkward(x, np.int32)


@fault(COMPLEX, "lengths")
def chirp_index_in_uint32(x):
    """Squares the chirp's index in uint32, which wraps at non-smooth lengths above 65536."""
    return _chirp_when_awkward(x, np.uint32)


@fault(COMPLEX, "lengths", max_size=10000)
def chirp_index_in_float32(x):
    """Squares the chirp's index in float32, which rounds at non-smooth lengths above 4097."""
    return _chirp_when_awkward(x, np.float32)


@fault(COMPLEX, "lengths direction")
def reversal_table_in_uint16(x, inverse=False):
    """The inverse reverses a forward transform through a uint16 table, which wraps above length 65536."""
    spectrum = np.fft.fft(x)
    return spectrum[(-np.arange(len(x)) % len(x)).astype(np.uint16)] / len(x) if inverse else spectrum


@fault(COMPLEX_2D, "lengths shapes")
def offsets_in_int16(x):
    """Gathers its input through int16 offsets, which wrap above 32768 samples."""
    offsets = np.arange(x.size).astype(np.int16)
    return fftn(x.ravel()[offsets].reshape(x.shape))
