"""Realistic faults with a narrow trigger, and the statement that each must get. They are model-written."""

import numpy as np

from hyperdft import Transform
from hyperdft.reference.primes import is_prime
from tests.conformance.diagnosis.faults import COMPLEX, LEFT, PLANE, module

LONG = COMPLEX | {"max_size": 10_000}


def wrong_if(condition):
    """The spectrum comes out backwards wherever `condition(x)` holds."""
    return lambda x: np.fft.fftn(x).conj()[::-1] if condition(x) else np.fft.fftn(x)


def single_precision_if_long(x):
    return np.fft.fft(x.astype(np.complex64) if len(x) > 3000 else x).astype(complex)


def real_shortcut(x):
    spectrum = np.fft.fft2(x)
    if not x.imag.any() and x.shape[1] % 2:
        spectrum[:, x.shape[1] // 2 + 1 :] = spectrum[:, x.shape[1] // 2 : 0 : -1].conj()
    return spectrum


def palindromes_taken_for_even(x):
    return np.fft.fft(x).real + 0j if not x.imag.any() and (x == x[::-1]).all() else np.fft.fft(x)


def last_twiddle_wraps(x):
    """Past 4096 samples, the last one meets the twiddle factor of its neighbour."""
    x = x.copy()
    x[-1] *= np.exp(2j * np.pi * (len(x) > 4096) / len(x))
    return np.fft.fft(x)


def saturates(x):
    return np.fft.fft(np.clip(x.real, -32767, 32767) + 1j * np.clip(x.imag, -32767, 32767))


def cropped_nyquist(a, n=None, axis=-1, norm=None):
    spectrum = np.fft.rfft(a, n, axis, norm)
    if n is not None and n < a.shape[axis] and n % 2 == 0:
        np.moveaxis(spectrum, axis, 0)[-1] += 1j * np.take(a, n, axis)
    return spectrum


def near_k(x, mu):
    return Transform("quaternion", sides="right" if abs(mu[3]) > 0.8 else "left", roots="mu").forward(x, mu)


def at(*lengths, **changes):
    """A failing input for the investigation to start from, as a search might have found it."""
    return {"lengths": lengths, **changes}


WIDE = PLANE | {"max_size": 4096}
HANN = np.hanning(8) + 0j

# The keys, the first failing input, and what the diagnosis must say.
SUBTLE = {
    "threshold": (
        LONG | {"forward": wrong_if(lambda x: len(x) >= 5200)},
        at(6054),
        {"the length is 5200 or more"},
    ),
    "sevens": (
        LONG | {"forward": wrong_if(lambda x: len(x) % 7 == 0 and len(x) > 45)},
        at(119),
        {"the length is a multiple of 7", "the length is 49 or more"},
    ),
    "primes": (
        LONG | {"forward": wrong_if(lambda x: is_prime(len(x)) and len(x) > 100)},
        at(1009),
        {"the length is prime", "the length is 101 or more"},
    ),
    "a range": (
        LONG | {"forward": wrong_if(lambda x: 260 <= len(x) < 300)},
        at(283),
        {"the length is 260 or more", "the length is 299 or less"},
    ),
    "one length": (LONG | {"forward": wrong_if(lambda x: len(x) == 4410)}, at(4410), {"lengths: 4410"}),
    "vector tail": (
        LONG | {"forward": wrong_if(lambda x: len(x) > 640 and len(x) % 8)},
        at(1009),
        {"the length is not a multiple of 8", "the length is 641 or more"},
    ),
    "sample count": (
        WIDE | {"forward": wrong_if(lambda x: x.size > 12_000)},
        at(150, 131),
        {"the number of samples is 12001 or more"},
    ),
    "padded rows": (
        WIDE | {"forward": wrong_if(lambda x: len(x) >= 16 and x.shape[1] % 512 == 0)},
        at(24, 1024),
        {"the length of axis 0 is 16 or more", "the length of axis 1 is a multiple of 512"},
    ),
    "float32 path": (
        LONG | {"forward": single_precision_if_long},
        at(4096),
        {"the length is 3001 or more", "it is nearly right"},
    ),
    "real and odd": (
        PLANE | {"max_size": 40, "forward": real_shortcut},
        at(16, 17, kind="real"),
        {"the signal is real", "the length of axis 1 is odd"},
    ),
    "window": (
        COMPLEX | {"forward": palindromes_taken_for_even},
        at(8, given=HANN, source="hann.npy"),
        {"the signal equals its reversal x[N-1-n]", "the signal is real"},
    ),
    "odd symmetry": (
        COMPLEX | {"forward": wrong_if(lambda x: np.array_equal(x, -np.roll(x[::-1], 1)))},
        at(7, kind="odd"),
        {"the signal equals minus its mirror image x[-n]"},
    ),
    "saturation": (
        COMPLEX | {"forward": saturates},
        at(5, exponent=30),
        {"the largest component of the signal is above 32767"},
    ),
    "wrap-around": (
        LONG | {"forward": last_twiddle_wraps},
        at(8192),
        {"the length is 4097 or more", "it is not rounding"},
    ),
    "scale off by one": (
        LONG | {"min_size": 2000, "forward": lambda x: np.fft.fft(x) * len(x) / (len(x) - 1)},
        at(2048),
        {"the result is M/(M-1) times the right one, where M is the number of samples transformed"},
    ),
    "even crop": (
        module(rfft=cropped_nyquist),
        at(5, function="rfft", options={"n": 2}),
        {"n crops the input", "n is even", "options: rfft"},
    ),
    "roots near k": (
        LEFT | {"forward": near_k},
        at(5, root=[0, 0, 0, 1]),
        {
            "mu has its k part of size 0.8 or more",
            "it multiplies by the exponential on the right; you declared left",
        },
    ),
    "coprime axes": (
        WIDE | {"forward": wrong_if(lambda x: np.gcd(*x.shape) == 1)},
        at(5, 7),
        {"the axes have lengths with no common factor"},
    ),
    "blank row": (
        PLANE | {"forward": wrong_if(lambda x: not x.any(axis=1).all())},
        at(6, 5, kind="zero-padded"),
        {"the signal is all zero at some index of axis 0"},
    ),
}
