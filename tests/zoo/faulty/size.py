"""An algorithm, chosen by the length, that is wrong."""

from functools import partial

import numpy as np

from tests.zoo import kernels
from tests.zoo.arithmetic import H, fft, fftn, passes
from tests.zoo.kernels import directed, is_power_of_two, prime_factors
from tests.zoo.labels import COMPLEX, COMPLEX_2D, PRODUCT, TWO_SIDED, Kind, faulty

fault = partial(faulty, Kind.SIZE)

PARTLY = "shapes bins signals"


@fault(COMPLEX, "lengths", PARTLY, max_size=512)
def generator_wrong_at_409(x, inverse=False):
    """Its table of primitive roots has 12 for 21 at length 409."""
    generator = {401: 3, 409: 12, 419: 2}.get(len(x))
    return directed(partial(kernels.rader, generator=generator), x, inverse) if generator else fft(x, inverse)


@fault(COMPLEX, "lengths accuracy", PARTLY)
def codelet_constant_mistyped(x, inverse=False):
    """Its codelet for length 13 has two digits of one cosine mistyped, an error of 3e-10."""
    if len(x) != 13:
        return fft(x, inverse)
    matrix = kernels.dft_matrix(13, x)
    matrix.real[np.isclose(matrix.real, 0.88545602565321)] = 0.88545602538321
    return directed(matrix.dot, x, inverse)


@fault(COMPLEX, "lengths direction", f"{PARTLY} conjugated convention", max_size=512)
def inverse_radix_19_runs_forward(x, inverse=False):
    """The inverse plan for length 361, 19 squared, points at the forward kernel."""
    return np.fft.fft(x) / 361 if inverse and len(x) == 361 else fft(x, inverse)


@fault(TWO_SIDED, "lengths shapes", f"{PRODUCT} convention", roots=["i", "j"], max_size=[8, 128])
def second_axis_wrong_at_94(x, inverse=False):
    """Its special case for rows of length 94 multiplies on the left."""
    along_rows = H.left if x.shape[1] == 94 else H.right
    return passes(x, [H.left(H.blade(1)), along_rows(H.blade(2))], inverse)


@fault(COMPLEX_2D, "lengths shapes", PARTLY, max_size=[256, 8])
def first_axis_wrong_at_203(x):
    """Its plan for columns of length 203, 7 times 29, leaves the bins in digit-reversed order."""
    spectrum = fftn(x)
    return spectrum.reshape(29, 7, -1).swapaxes(0, 1).reshape(x.shape) if len(x) == 203 else spectrum


@fault(COMPLEX, "lengths shapes", f"{PARTLY} convention", ndim=3, max_size=20)
def middle_axis_radix_17(x, inverse=False):
    """Has no strided kernel for a radix above 13, and skips a middle axis of length 17 or 19."""
    return fftn(x, inverse, (0, 1, 2) if kernels.is_smooth(x.shape[1]) else (0, 2))


@fault(COMPLEX, "lengths", PARTLY, max_size=4096)
def prime_powers_split_as_coprime(x, inverse=False):
    """Splits an odd prime power above 512, such as 729, by an algorithm that needs coprime factors."""
    factors = prime_factors(len(x))
    if len(x) > 512 and len(factors) > 1 and 2 < factors[0] == factors[-1]:
        return directed(partial(kernels.good_thomas, rows=factors[0]), x, inverse)
    return fft(x, inverse)


@fault(COMPLEX, "lengths", PARTLY, max_size=2048)
def twiddles_skipped_before_large_prime(x, inverse=False):
    """Omits the twiddles between a power of two and a prime above 100, at lengths above 1024 such as 1208."""
    *small, prime = [1, *prime_factors(len(x))]
    if len(x) > 1024 and prime > 100 and max(small) == 2:
        split = partial(kernels.four_step, rows=prime, twiddle=lambda *_: 1)
        return directed(split, x, inverse)
    return fft(x, inverse)


@fault(COMPLEX, "lengths", PARTLY, max_size=4096)
def one_below_a_power_of_two(x, inverse=False):
    """Pads lengths 1023, 2047 and 4095 to a power of two, and crops the spectrum."""
    if len(x) > 512 and is_power_of_two(len(x) + 1):
        return fft(np.r_[x, 0], inverse)[:-1]
    return fft(x, inverse)


@fault(COMPLEX, "lengths bins", PARTLY, max_size=10000)
def last_block_of_one_sample(x):
    """Copies its input in blocks of 4096, and drops a last block of one sample, as at length 4097."""
    staged = np.zeros(len(x), complex)
    for start in range(0, max(len(x) - 1, 1), 4096):
        staged[start : start + 4096] = x[start : start + 4096]
    return np.fft.fft(staged)


@fault(
    COMPLEX, "lengths bins", f"{PARTLY} accuracy", sizes="power-of-two", max_size=65536, precision=["float32"]
)
def one_bin_of_a_long_transform(x):
    """Its out-of-cache path, for length 65536, never writes the last bin."""
    spectrum = np.fft.fft(x)
    spectrum[65535:] = 0
    return spectrum


@fault(COMPLEX, "raises lengths", "shapes", max_size=5000)
def large_primes_refused(x, inverse=False):
    """Raises for a prime factor above 4096, such as 4099, a limit that it does not declare."""
    if max(prime_factors(len(x)), default=1) > 4096:
        raise NotImplementedError("the radix is too large")
    return fft(x, inverse)


@fault(COMPLEX, "lengths", PARTLY, min_size=600, max_size=700)
def generator_assumed_at_683(x):
    """Takes 2 for a primitive root of the prime 683, which lies on no ladder of sizes."""
    return kernels.rader(x, generator=2) if len(x) == 683 else np.fft.fft(x)
