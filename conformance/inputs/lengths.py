"""The classes of length, by which FFT code chooses its algorithm."""

from enum import StrEnum
from functools import cache

from hyperdft.reference.primes import is_prime, largest_prime_factor


class LengthClass(StrEnum):
    """Each class has its own algorithm in a typical library."""

    POWER_OF_TWO = "power of two"
    SMOOTH = "smooth"  # no prime factor above 13
    PRIME = "prime"
    LARGE_FACTOR = "large factor"  # composite, with a prime factor above 13


@cache
def length_class(n: int) -> LengthClass:
    if n.bit_count() == 1:
        return LengthClass.POWER_OF_TWO
    if is_prime(n):
        return LengthClass.PRIME
    return LengthClass.SMOOTH if largest_prime_factor(n) <= 13 else LengthClass.LARGE_FACTOR
