"""The prime factors of lengths."""

from functools import cache


@cache
def largest_prime_factor(n: int) -> int:
    factor = 2
    while factor * factor <= n:
        if n % factor:
            factor += 1
        else:
            n //= factor
    return n


def prime_factors(n: int) -> list[int]:
    """Largest first, each as often as it divides."""
    factors = []
    while n > 1:
        factors.append(largest_prime_factor(n))
        n //= factors[-1]
    return factors


def is_prime(n: int) -> bool:
    return n > 1 and largest_prime_factor(n) == n


@cache
def smooth_numbers(largest_prime: int, most: int) -> tuple[int, ...]:
    """Those up to `most` with no larger prime factor. They are few only if that prime is small."""
    numbers = [1]
    for prime in filter(is_prime, range(largest_prime + 1)):
        for number in numbers:  # It grows meanwhile, which gives every power.
            if number * prime <= most:
                numbers.append(number * prime)
    return tuple(sorted(numbers))
