"""Radix-2 transforms that really work in fixed point and in half precision."""

import numpy as np


def from_pairs(x):
    return x[..., 0].astype(float) + 1j * x[..., 1]


def to_pairs(z):
    return np.stack([z.real, z.imag], axis=-1)


def _stages(x, inverse, butterfly):
    """Stockham's order: each stage doubles the length of the transforms in the columns."""
    y = x[None]
    while len(y) < len(x):
        twiddles = np.exp((1j if inverse else -1j) * np.pi * np.arange(len(y)) / len(y))
        y = np.concatenate(butterfly(*np.split(y, 2, axis=1), to_pairs(twiddles)[:, None]))
    return y[:, 0]


def _times(w, z):
    return np.stack(
        [w[..., 0] * z[..., 0] - w[..., 1] * z[..., 1], w[..., 0] * z[..., 1] + w[..., 1] * z[..., 0]], -1
    )


def halving_fft(x, inverse=False, *, twiddle_bits=None, wraps=False):
    """Each stage truncates its products, and halves."""
    bits = twiddle_bits or 8 * x.itemsize - 1

    def butterfly(even, odd, twiddles):
        turned = _times(np.minimum(np.round(twiddles * 2**bits), 2**bits - 1).astype(np.int64), odd) >> bits
        sums = even + turned, even - turned
        return [(each.astype(x.dtype).astype(np.int64) if wraps else each) >> 1 for each in sums]

    return _stages(x.astype(np.int64), inverse, butterfly).astype(x.dtype)


def half_precision_fft(x, inverse=False):
    """Every product and sum rounds to float16. The inverse halves at each stage."""

    def butterfly(even, odd, twiddles):
        turned, scale = _times(twiddles.astype(np.float16), odd), np.float16(0.5 if inverse else 1)
        return (even + turned) * scale, (even - turned) * scale

    return _stages(x, inverse, butterfly)
