"""What can be said of a length, or of a shape."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, permutations
from math import gcd, isqrt, lcm, prod
from operator import itemgetter

from hyperdft.conformance.explain.diagnosis.rules import Clause, bound
from hyperdft.conformance.inputs.lengths import is_prime, prime_factors
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.reference.primes import largest_prime_factor

_FEW = 3
_BLOCKS = (32, 64, 128, 256, 512, 1024)
_VECTOR_WIDTHS = (4, 8, 16)


def _multiple_of(divisor: int) -> Clause[int]:
    return Clause("", "multiple-of", lambda n: n % divisor == 0, (divisor,))


def _no_multiple_of(divisor: int) -> Clause[int]:
    return Clause("", "no-multiple-of", lambda n: n % divisor != 0, (divisor,), 5)


def _largest_repeated_factor(n: int) -> int:
    return max((prime for prime in prime_factors(n) if n % prime**2 == 0), default=1)


_KINDS: tuple[Clause[int], ...] = (
    Clause("", "odd", lambda n: n % 2 == 1),
    Clause("", "even", lambda n: n % 2 == 0),
    Clause("", "power-of-two", lambda n: n.bit_count() == 1),
    Clause("", "no-power-of-two", lambda n: n.bit_count() > 1),
    Clause("", "prime", is_prime),
    Clause("", "composite", lambda n: not is_prime(n), weight=5),
    Clause("", "odd-power-of-two", lambda n: n.bit_count() == 1 and n.bit_length() % 2 == 0, weight=5),
    Clause("", "power-of-four", lambda n: n.bit_count() == 1 and n.bit_length() % 2 == 1, weight=5),
    Clause("", "above-power-of-two", lambda n: (n - 1).bit_count() == 1, weight=5),
    Clause("", "below-power-of-two", lambda n: (n + 1).bit_count() == 1, weight=5),
    Clause(
        "",
        "odd-prime-power",
        lambda n: n % 2 == 1 and not is_prime(n) and len({*prime_factors(n)}) == 1,
        (),
        5,
    ),
    Clause("", "square", lambda n: isqrt(n) ** 2 == n, weight=6),
    Clause("", "no-square", lambda n: isqrt(n) ** 2 != n, weight=6),
    Clause("", "repeated-factor", lambda n: _largest_repeated_factor(n) > 1, weight=6),
    Clause("", "largest-factor-repeated", lambda n: n % largest_prime_factor(n) ** 2 == 0, weight=6),
    *map(_no_multiple_of, (3, 4, 5, 7, 8, 16, 32, 64, 128, 256, 1024)),
)


def length_clauses(lengths: Sequence[int]) -> Iterator[Clause[int]]:
    """`lengths` are distinct, and sorted."""
    # Where only powers of two are declared, a bound is also a divisor. It is the likelier cause.
    yield bound("at-least", int, lengths, lower=True)
    if (divisor := gcd(*lengths)) > 2:
        yield _multiple_of(divisor)
    yield from _KINDS
    if divisor == 1 and len(lengths) > 2 * _FEW:
        yield from _multiples_of_either(lengths)
    if len(lengths) > 1:
        yield bound("at-most", int, lengths, lower=False)
    if (period := gcd(*(n - lengths[0] for n in lengths))) > 2 and (rest := lengths[0] % period):
        yield Clause("", "remainder", lambda n: n % period == rest, (rest, period), 6)
    yield from _last_blocks(lengths)
    yield from _beside_powers_of_two(lengths)
    for prime in set(prime_factors(divisor)):
        yield _no_multiple_of(prime * max(gcd(n, prime ** n.bit_length()) for n in lengths))
    if min(map(_largest_repeated_factor, lengths)) > 3:
        yield bound("square-factor-from", _largest_repeated_factor, lengths, lower=True)
    for modulus in _VECTOR_WIDTHS:
        rests = Counter(n % modulus for n in lengths)
        if 1 < len(rests) < modulus - 1 and min(rests.values()) >= _FEW:
            yield _with_remainders(sorted(rests), modulus)
    if min(map(largest_prime_factor, lengths)) > 3:
        yield bound("prime-factor-from", largest_prime_factor, lengths, lower=True)
    if len(lengths) > 2 * _FEW and all(map(is_prime, lengths)):
        # Rader's algorithm turns a prime length into one that is less by 1.
        yield bound("prime-less-one-from", _largest_factor_of_previous, lengths, lower=True)
    largest = set(map(largest_prime_factor, lengths))
    if max(largest) <= 13 or (len(largest) == 1 and len(lengths) > 2 * _FEW):
        yield bound("prime-factors-to", largest_prime_factor, lengths, lower=False)


def _largest_factor_of_previous(n: int) -> int:
    return largest_prime_factor(max(n - 1, 1))


def _last_blocks(lengths: Sequence[int]) -> Iterator[Clause[int]]:
    """Where the number of blocks is rounded the wrong way, or a short last block is dropped."""

    def rest(block: int, least: int) -> Callable[[int], int]:
        return lambda n: (n - least) % block + least

    for block in _BLOCKS:
        if len({n % block for n in lengths}) > 2 * _FEW and len({n // block for n in lengths}) >= _FEW:
            long = bound("rest-from", rest(block, 0), lengths, lower=True)
            short = bound("rest-to", rest(block, 1), lengths, lower=False)
            for edge, room in ((long, long.values[0]), (short, block - short.values[0])):
                if 4 * room >= block:
                    yield replace(edge, values=(*edge.values, block), weight=7)


def _beside_powers_of_two(lengths: Sequence[int]) -> Iterator[Clause[int]]:
    """Where the padding of a transform to a power of two is a few samples short."""
    offsets: dict[str, Callable[[int], int]] = {
        "past-power-of-two": lambda n: n - (1 << n.bit_length() >> 1),
        "short-of-power-of-two": lambda n: (1 << (n - 1).bit_length()) - n,
    }
    for test, offset in offsets.items():
        seen = Counter(map(offset, lengths))
        if 1 < max(seen) <= 2 * _FEW and 0 not in seen and len(lengths) >= 2 * len(seen):
            yield Clause("", test, sorted(seen).__contains__, tuple(sorted(seen)), 7).of("", offset)


def _with_remainders(rests: Sequence[int], modulus: int) -> Clause[int]:
    return Clause("", "remainders", lambda n: n % modulus in rests, (modulus, *rests), 7 + modulus // 8)


def moduli(lengths: Sequence[int]) -> list[int]:
    """The prime powers by which all the lengths leave one remainder. Of a single length, the likely ones."""
    first = lengths[0]
    period = gcd(*(n - first for n in lengths)) or lcm(max(first, 1), 1 << first.bit_length(), 3000)
    return [p**k for p, times in Counter(prime_factors(period)).items() for k in range(1, times + 1)]


def shared_remainders(failing: Sequence[Shape]) -> Iterator[Callable[[Shape], bool]]:
    """Of each axis, and of the number of samples."""

    def same(part: Callable[[Shape], int], modulus: int) -> Callable[[Shape], bool]:
        rest = part(failing[0]) % modulus
        return lambda shape: part(shape) % modulus == rest

    parts: list[Callable[[Shape], int]] = [*map(itemgetter, range(len(failing[0])))]
    if parts[1:]:
        parts.append(prod)
    for part in parts:
        yield from (same(part, modulus) for modulus in moduli([part(shape) for shape in failing]))


def _multiples_of_either(lengths: Sequence[int]) -> Iterator[Clause[int]]:
    """Two radices may share a faulty kernel."""
    for first in set(prime_factors(lengths[0])):
        if (second := gcd(*(n for n in lengths if n % first))) > 1:
            pair = sorted((gcd(*(n for n in lengths if n % first == 0 and n % second)) or first, second))
            yield _multiple_of_either(*pair)


def _multiple_of_either(a: int, b: int) -> Clause[int]:
    return Clause("", "multiple-of-either", lambda n: n % a == 0 or n % b == 0, (a, b), 7)


def shape_clauses(failing: Sequence[Shape], *, square: bool) -> Iterator[Clause[Shape]]:
    """With `square`, there is only one length to speak of."""
    ndim = len(failing[0])
    if ndim == 1 or square:
        for clause in length_clauses(sorted({shape[0] for shape in failing})):
            yield clause.of("length", itemgetter(0))
        return
    yield Clause("axes", "unequal", lambda shape: len(set(shape)) > 1)
    yield Clause("axes", "equal", lambda shape: len(set(shape)) == 1)
    yield Clause("axes", "coprime", lambda shape: gcd(*shape) == 1, weight=6)
    yield Clause("axes", "not-coprime", lambda shape: gcd(*shape) > 1, weight=6)
    for a, b in combinations(range(ndim), 2) if ndim > 2 else ():
        yield Clause(f"axis {a}", "as-long", partial(_same, a, b, True), (b,), 5)
        yield Clause(f"axis {a}", "not-as-long", partial(_same, a, b, False), (b,), 5)
    for a, b in permutations(range(ndim), 2):
        yield Clause(f"axis {a}", "longer", partial(_exceeds, a, b, 1), (b,))
        if (times := min((shape[a] - 1) // max(shape[b], 1) for shape in failing)) > 1:
            yield Clause(f"axis {a}", "times-longer", partial(_exceeds, a, b, times), (b, times), 6)
        if (times := min(shape[a] // max(shape[b], 1) for shape in failing)) > 1:
            yield Clause(f"axis {a}", "times-as-long", partial(_reaches, a, b, times), (b, times), 5)
    parts: dict[str, Callable[[Shape], int]] = {f"axis {axis}": itemgetter(axis) for axis in range(ndim)}
    for subject, part in (parts | {"samples": prod}).items():
        lengths = sorted(set(map(part, failing)))
        yield from (clause.of(subject, part) for clause in length_clauses(lengths))
        if len(lengths) <= _FEW:
            weight = 3 if lengths == [1] else 6 + len(lengths)
            yield Clause("", "one-of", lengths.__contains__, tuple(lengths), weight).of(subject, part)
    yield from _on_any_axis(failing)


def _same(a: int, b: int, wanted: bool, shape: Shape) -> bool:
    return (shape[a] == shape[b]) == wanted


def _exceeds(a: int, b: int, times: int, shape: Shape) -> bool:
    return shape[a] > times * shape[b]


def _reaches(a: int, b: int, times: int, shape: Shape) -> bool:
    return shape[a] >= times * shape[b]


def _on_any_axis(failing: Sequence[Shape]) -> Iterator[Clause[Shape]]:
    yield bound("at-least", min, failing, lower=True).of("every axis", tuple)
    yield bound("at-least", max, failing, lower=True).of("some axis", tuple)
    yield bound("at-most", max, failing, lower=False).of("every axis", tuple)
    yield bound("prime-factor-from", _largest_factor, failing, lower=True).of("some axis", tuple)
    yield Clause("some axis", "one-of", lambda shape: 1 in shape, (1,))
    own = sorted({*failing[0], *(prime for n in failing[0] for prime in prime_factors(n))} - {1, 2})
    for kind in (*_KINDS, *map(_multiple_of, own), *map(_exactly, own)):
        yield _quantified("some axis", any, kind)
        yield _quantified("every axis", all, kind)


def _exactly(length: int) -> Clause[int]:
    return Clause("", "one-of", length.__eq__, (length,), 7)


def _largest_factor(shape: Shape) -> int:
    return max(map(largest_prime_factor, shape))


def _quantified(
    subject: str, quantifier: Callable[[Iterator[bool]], bool], kind: Clause[int]
) -> Clause[Shape]:
    def holds(shape: Shape) -> bool:
        return quantifier(kind.holds(n) for n in shape if n > 1)

    return Clause(subject, kind.test, holds, kind.values, kind.weight + 1)
