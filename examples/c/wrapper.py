import ctypes
from pathlib import Path

import numpy as np

library = ctypes.CDLL(str(Path(__file__).with_name("libqfft.so")))
doubles = np.ctypeslib.ndpointer(np.float64, flags="C_CONTIGUOUS,ALIGNED")
library.qfft.argtypes = [doubles, ctypes.c_size_t, doubles, doubles]
library.qfft.restype = None


def qfft(x, mu):
    x = np.require(x, np.float64, ["C_CONTIGUOUS", "ALIGNED"])
    spectrum = np.empty(x.shape)
    library.qfft(x, len(x), mu, spectrum)
    return spectrum
