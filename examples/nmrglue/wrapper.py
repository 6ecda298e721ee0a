import numpy as np
from nmrglue.process.proc_base import fft, ifft, tp_hyper


def transform(x, inverse=False):
    """nmrglue keeps a + b j, for complex a and b, as alternating rows of a and of b."""
    step, (m, n, _) = ifft if inverse else fft, x.shape
    rows = (x[..., 0::2] + 1j * x[..., 1::2]).swapaxes(1, 2).reshape(2 * m, n)
    pairs = tp_hyper(step(tp_hyper(step(rows)))).reshape(m, 2, n).swapaxes(1, 2)
    return np.stack([pairs.real, pairs.imag], axis=-1).reshape(x.shape)
