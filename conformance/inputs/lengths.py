"""The arithmetic of lengths, by which FFT code chooses its algorithm."""

from collections import Counter
from collections.abc import Callable, Iterator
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


def kinds_of(n: int) -> Iterator[Callable[[int], bool]]:
    """Tests for the kinds of length that `n` is one of: by class, parity, divisor and remainder."""

    def same(trait: Callable[[int], object]) -> Callable[[int], bool]:
        return lambda other: trait(other) == trait(n)

    def same_remainder(modulus: int) -> Callable[[int], bool]:
        return same(lambda m: m % modulus)

    yield lambda other: True
    yield same(length_class)
    yield same(lambda m: (length_class(m), m % 2))
    yield same(largest_prime_factor)
    powers = (p**k for p, times in Counter(prime_factors(n)).items() for k in range(1, times + 1))
    yield from map(same_remainder, dict.fromkeys([2, 3, 4, 8, 16, 32, 64, *powers]))
