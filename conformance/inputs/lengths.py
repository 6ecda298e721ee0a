"""The arithmetic of lengths, by which FFT code chooses its algorithm."""

from enum import StrEnum
from functools import cache

from hyperdft.reference.primes import largest_prime_factor


def prime_factors(n: int) -> list[int]:
    """Largest first, each as often as it divides."""
    factors = []
    while n > 1:
        factors.append(largest_prime_factor(n))
        n //= factors[-1]
    return factors


def is_prime(n: int) -> bool:
    return n > 1 and largest_prime_factor(n) == n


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
