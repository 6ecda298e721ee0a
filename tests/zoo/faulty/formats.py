"""Slips in fixed point and in half precision."""

from functools import partial

import numpy as np

from tests.zoo.labels import Q15, Kind, faulty
from tests.zoo.narrow import from_pairs, halving_fft, to_pairs

fault = partial(faulty, Kind.FORMAT)


@fault(Q15, "lengths bins", "signals accuracy", sizes=[64, 4096])
def q15_bins_swapped_at_4096(x):
    """One entry of the bit-reversal table for length 4096 is wrong, which exchanges two bins."""
    y = halving_fft(x)
    if len(y) == 4096:
        y[[1365, 2730]] = y[[2730, 1365]]
    return y


@fault(Q15, "signals accuracy lengths", "factor bins")
def q15_sums_before_halving(x):
    """Adds in 16 bits and halves afterwards, so loud signals wrap round."""
    return halving_fft(x, wraps=True)


@fault(Q15, "accuracy", "lengths signals", precision="q31")
def q31_with_q15_twiddles(x):
    """Takes its twiddle factors from the table for 16 bits."""
    return halving_fft(x, twiddle_bits=15)


@fault(Q15, "accuracy", "signals lengths", precision="float16", norm="backward")
def float16_cut_to_five_bits(x):
    """Cuts each result to five of its eleven bits."""
    mantissa, exponent = np.frexp(to_pairs(np.fft.fft(from_pairs(x))))
    return np.ldexp(np.trunc(mantissa * 32) / 32, exponent).astype(np.float16)
