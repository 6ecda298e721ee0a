"""Realistic faults with a narrow trigger, and the statement that each must get. They are model-written."""

import numpy as np

from hyperdft import Transform
from hyperdft.conformance.inputs.lengths import is_prime
from hyperdft.reference.catalogue import algebra
from tests.conformance.diagnosis.faults import COMPLEX, LEFT, PLANE, module, qft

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


def right_side_by_negating(x, mu):
    """The left transform, with the sign of its last part flipped in a basis that starts with mu."""
    across = np.array([0, *np.cross(mu[1:], [0.36, 0.48, 0.8])])
    spectrum, across = qft(x, mu), across / np.linalg.norm(across)
    return spectrum - 2 * np.outer(spectrum @ across, across)


def exponentials_multiplied_first(x):
    octonion = algebra("octonion")
    kernels = []
    for length, root in zip(x.shape, np.eye(8)[[1, 2]], strict=False):
        angles = -2 * np.pi * np.outer(range(length), range(length))[..., None] / length
        kernels.append(np.cos(angles) * octonion.one + np.sin(angles) * root)
    kernel = octonion.multiply_samples(
        *np.broadcast_arrays(kernels[0][:, None, :, None], kernels[1][None, :, None, :])
    )
    return octonion.multiply_samples(*np.broadcast_arrays(x, kernel)).sum(axis=(2, 3))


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


OCTONION = {"algebra": "octonion", "sides": "right", "roots": ["e1", "e2"], "max_size": 6}
WIDE = PLANE | {"max_size": 4096}
HANN = np.hanning(8) + 0j

# The keys, the first failing input, and what the diagnosis must say.
SUBTLE = {
    "threshold": (
        LONG | {"forward": wrong_if(lambda x: len(x) >= 5200)},
        at(6054),
        ["only where the length is 5200 or more:"],
    ),
    "sevens": (
        LONG | {"forward": wrong_if(lambda x: len(x) % 7 == 0 and len(x) > 45)},
        at(119),
        ["only where the length is a multiple of 7 and is 49 or more:"],
    ),
    "primes": (
        LONG | {"forward": wrong_if(lambda x: is_prime(len(x)) and len(x) > 100)},
        at(1009),
        ["only where the length is prime and is 101 or more:"],
    ),
    "a range": (
        LONG | {"forward": wrong_if(lambda x: 260 <= len(x) < 300)},
        at(283),
        ["wrong where the length is 260 or more and is 299 or less:"],
    ),
    "one length": (LONG | {"forward": wrong_if(lambda x: len(x) == 4410)}, at(4410), ["only at 4410."]),
    "vector tail": (
        LONG | {"forward": wrong_if(lambda x: len(x) > 640 and len(x) % 8)},
        at(1009),
        ["only where the length is not a multiple of 8 and is 641 or more:"],
    ),
    "sample count": (
        WIDE | {"forward": wrong_if(lambda x: x.size > 12_000)},
        at(150, 131),
        ["only where the number of samples is 12001 or more:"],
    ),
    "padded rows": (
        WIDE | {"forward": wrong_if(lambda x: len(x) >= 16 and x.shape[1] % 512 == 0)},
        at(24, 1024),
        ["the length of axis 0 is 16 or more, and the length of axis 1 is a multiple of 512:"],
    ),
    "float32 path": (
        LONG | {"forward": single_precision_if_long},
        at(4096),
        ["the length is 3001 or more:", "has been rounded to float32"],
    ),
    "real and odd": (
        PLANE | {"max_size": 40, "forward": real_shortcut},
        at(16, 17, kind="real"),
        ["on signals that are real:", "the length of axis 1 is odd:"],
    ),
    "window": (
        COMPLEX | {"forward": palindromes_taken_for_even},
        at(8, given=HANN, source="hann.npy"),
        ["on signals that read the same backwards (x[n] = x[N-1-n]) and are real:"],
    ),
    "odd symmetry": (
        COMPLEX | {"forward": wrong_if(lambda x: np.array_equal(x, -np.roll(x[::-1], 1)))},
        at(7, kind="odd"),
        ["on signals that are odd-symmetric"],
    ),
    "saturation": (
        COMPLEX | {"forward": saturates},
        at(5, exponent=30),
        ["when the largest component of the input is above 32767."],
    ),
    "wrap-around": (
        LONG | {"forward": last_twiddle_wraps},
        at(8192),
        ["the length is 4097 or more:", "This is not rounding."],
    ),
    "scale off by one": (
        LONG | {"min_size": 2000, "forward": lambda x: np.fft.fft(x) * len(x) / (len(x) - 1)},
        at(2048),
        ["The result is M/(M-1) times the right one"],
    ),
    "right side by negating": (
        LEFT | {"sides": "right", "forward": right_side_by_negating},
        at(5),
        ["on the left; you declared right", "one direction that is perpendicular to the root"],
    ),
    "association": (
        OCTONION | {"forward": exponentials_multiplied_first},
        at(3, 3),
        ["as f (E0 E1); you declared (f E0) E1"],
    ),
    "even crop": (
        module(rfft=cropped_nyquist),
        at(5, function="rfft", options={"n": 2}),
        ["rfft fails when given an n that is even and crops the input;"],
    ),
    "roots near k": (
        LEFT | {"forward": near_k},
        at(5, root=[0, 0, 0, 1]),
        ["only where mu has a k part of size 0.8 or more. ", "on the right; you declared left"],
    ),
    "two radices": (
        LONG | {"forward": wrong_if(lambda x: len(x) % 7 == 0 or len(x) % 11 == 0)},
        at(77),
        ["only where the length is a multiple of 7 or of 11:"],
    ),
    "coprime axes": (
        WIDE | {"forward": wrong_if(lambda x: np.gcd(*x.shape) == 1)},
        at(5, 7),
        ["only where the axes have lengths with no common factor:"],
    ),
    "blank row": (
        PLANE | {"forward": wrong_if(lambda x: not x.any(axis=1).all())},
        at(6, 5, kind="zero-padded"),
        ["on signals that are all zero at some index of axis 0:"],
    ),
    "no negative sample": (
        COMPLEX | {"forward": wrong_if(lambda x: x.real.min() >= 0)},
        at(8, kind="positive"),
        ["on signals that have no negative part:"],
    ),
    "half of all signals": (
        COMPLEX | {"forward": wrong_if(lambda x: x[0].real > 0)},
        at(5, kind="positive"),
        ["of 8 noise signals"],
    ),
}
