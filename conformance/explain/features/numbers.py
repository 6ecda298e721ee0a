"""What can be said of a length, or of any other whole number."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from math import isqrt
from typing import NamedTuple, TypeVar

from hyperdft.conformance.explain.clauses import Feature, Test, boolean
from hyperdft.reference.primes import is_prime, largest_prime_factor, prime_factors

_T = TypeVar("_T")

BOUNDS = {Test.AT_LEAST: "is {} or more", Test.AT_MOST: "is {} or less"}
PRIME_BOUNDS = {
    Test.AT_LEAST: "has a prime factor of {} or more",
    Test.AT_MOST: "has no prime factor above {}",
}
_ARITHMETIC = {
    Test.EXACTLY: "is {}",
    Test.MULTIPLE: "is a multiple of {}",
    Test.REMAINDER: "is {} more than a multiple of {}",
}


class NumberKind(NamedTuple):
    test: Callable[[int], bool]
    holds: str
    lacks: str = ""
    weight: int = 4


def _divides(divisor: int, n: int) -> bool:
    return n % divisor == 0


@cache
def _is_odd_prime_power(n: int) -> bool:
    return n % 2 == 1 and not is_prime(n) and len(set(prime_factors(n))) == 1


# The first three are also said of "some axis".
KINDS = (
    NumberKind(lambda n: n % 2 == 1, "is odd", "is even", 3),
    NumberKind(lambda n: n.bit_count() == 1, "is a power of two", "is not a power of two"),
    NumberKind(cache(is_prime), "is prime", "is not prime"),
    NumberKind(lambda n: n.bit_count() == 1 and n.bit_length() % 2 == 1, "is a power of four", weight=5),
    NumberKind(lambda n: (n - 1).bit_count() == 1, "is one more than a power of two", weight=5),
    NumberKind(lambda n: (n + 1).bit_count() == 1, "is one less than a power of two", weight=5),
    NumberKind(_is_odd_prime_power, "is a power of an odd prime", weight=5),
    NumberKind(lambda n: isqrt(n) ** 2 == n, "is a square number", "is not a square number", 6),
    *(
        NumberKind(partial(_divides, n), f"is a multiple of {n}", f"is not a multiple of {n}", 5)
        for n in (3, 4, 5, 7, 8, 16, 32, 64, 256)
    ),
)


def number_features(
    subject: str, of: Callable[[_T], int], setting: Callable[[_T, int], Iterable[_T]], weight: int = 0
) -> Iterator[Feature[_T]]:
    """`of` gives an input's number, and `setting` gives inputs like it that have another."""

    def is_of(kind: NumberKind, value: _T) -> bool:
        return kind.test(of(value))

    def with_factor(value: _T, factor: float) -> Iterator[_T]:
        prime, own = int(factor), of(value)
        for times in range(-(-own // prime), own // prime + 8) if is_prime(prime) else ():
            yield from setting(value, prime * times)

    yield Feature(subject, of, BOUNDS | _ARITHMETIC, lambda value, n: setting(value, int(n)), 4 + weight)
    for kind in KINDS:
        yield boolean(subject, partial(is_of, kind), kind.holds, kind.lacks, kind.weight + weight)
    yield Feature(
        subject, lambda value: largest_prime_factor(of(value)), PRIME_BOUNDS, with_factor, 5 + weight
    )


def related_numbers(n: int) -> Iterator[int]:
    """Numbers that keep some of its factors and remainders, and lose others."""
    primes = set(prime_factors(n))
    power = 1 << n.bit_length()
    yield from range(n - 24, n + 25)
    for stride in (*primes, *(n // prime for prime in primes), *(2**k for k in range(2, n.bit_length()))):
        yield from (n + stride, n - stride, n + 2 * stride, stride)
    yield from (2 * n - 1, 2 * n + 1, 3 * n, power - 1, power, power + 1, power // 2 - 1, power // 2 + 1)
    yield from (m * m for m in range(max(isqrt(n) - 6, 2), isqrt(n) + 12) if is_prime(m))
