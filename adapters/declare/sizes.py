"""The shapes that a candidate accepts."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from hyperdft.reference import values
from hyperdft.reference.convention import per_axis
from hyperdft.reference.errors import UsageError
from hyperdft.reference.primes import largest_prime_factor, smooth_numbers

SIZE_KEYS = ("sizes", "min_size", "max_size", "max_prime", "square")
_RULES = ("any", "even", "power-of-two")
MAX_LENGTH = 2**23
# Lengths with no prime factor above this lie so far apart that they are listed, not searched for.
_SMALL_PRIME = 19
_TIMES = r"\s*[xX*\N{MULTIPLICATION SIGN}]\s*"


@dataclass(frozen=True)
class Sizes:
    """`rule`, `square` and `max_prime` bind the transformed axes; `least` and `most` bind every axis."""

    rule: str | tuple[int, ...]
    least: tuple[int, ...]
    most: tuple[int, ...]
    square: bool
    axes: tuple[int, ...]
    max_prime: int = MAX_LENGTH

    def allows_length(self, axis: int, length: int) -> bool:
        bound = self.axes if self.square and axis in self.axes else (axis,)
        if not all(self.least[other] <= length <= self.most[other] for other in bound):
            return False
        if axis not in self.axes:
            return True
        if length > self.max_prime and largest_prime_factor(length) > self.max_prime:
            return False
        if self.rule == "any":
            return True
        if isinstance(self.rule, tuple):
            return length in self.rule
        return length % 2 == 0 if self.rule == "even" else length.bit_count() == 1

    def allows(self, shape: Sequence[int]) -> bool:
        if self.square and len({shape[axis] for axis in self.axes}) > 1:
            return False
        return all(self.allows_length(axis, length) for axis, length in enumerate(shape))

    def objection_to(self, shape: Sequence[int]) -> str:
        """Why a signal cannot have this shape, or nothing if it can."""
        if len(shape) != len(self.least):
            return f"it has {len(shape)} signal axes, but ndim is {len(self.least)}."
        for axis, length in enumerate(shape):
            if length < self.least[axis]:
                return f"the length {length} on axis {axis} is below min_size, {self.least[axis]}."
            if length > self.most[axis]:
                return f"the length {length} on axis {axis} is above the limit, {self.most[axis]}."
        if self.square and len({shape[axis] for axis in self.axes}) > 1:
            return "its transformed axes differ in length, but the candidate is declared `square`."
        rule = self.rule if isinstance(self.rule, str) else list(self.rule)
        return "" if self.allows(shape) else f"its lengths are not among the declared sizes, {rule}."

    def only_even(self, because: str) -> "Sizes":
        """Without odd lengths on transformed axes. Raises UsageError if one is listed, or none is left."""
        least = tuple(max(n, 2) if axis in self.axes else n for axis, n in enumerate(self.least))
        even = replace(self, rule="even" if self.rule == "any" else self.rule, least=least)
        listed = self.rule if isinstance(self.rule, tuple) else ()
        if any(n % 2 for n in listed) or any(even.nearest(axis, 1) is None for axis in self.axes):
            raise UsageError(f"sizes: {because}, so every length must be even.")
        return even

    def nearest(self, axis: int, length: int) -> int | None:
        """The least allowed length from `length` up, else the greatest below it."""
        if self.allows_length(axis, length):
            return length
        bound = self.axes if self.square and axis in self.axes else (axis,)
        least, most = max(self.least[other] for other in bound), min(self.most[other] for other in bound)
        start = min(max(length, least), most)
        lengths = self._possible(axis)
        middle = bisect_left(lengths, start)
        up, down = range(middle, bisect_right(lengths, most)), range(bisect_left(lengths, least), middle)
        options = (lengths[index] for index in chain(up, reversed(down)))
        return next((n for n in options if self.allows_length(axis, n)), None)

    def _possible(self, axis: int) -> Sequence[int]:
        """Rising lengths that include the allowed ones, and not too many others."""
        if axis in self.axes and isinstance(self.rule, tuple):
            return self.rule
        if axis in self.axes and (self.rule == "power-of-two" or self.max_prime <= _SMALL_PRIME):
            return smooth_numbers(2 if self.rule == "power-of-two" else self.max_prime, MAX_LENGTH)
        return range(MAX_LENGTH + 1)


@dataclass(frozen=True)
class KernelSizes:
    """The lengths that h may have on a transformed axis: `any`, `odd` or those listed."""

    rule: str | tuple[int, ...]

    def nearest(self, taps: int) -> int:
        """The greatest allowed length up to `taps`, else the least of all."""
        if isinstance(self.rule, tuple):
            return self.rule[max(bisect_right(self.rule, taps) - 1, 0)]
        return taps - (self.rule == "odd" and taps % 2 == 0)

    def include(self, other: "KernelSizes") -> bool:
        if isinstance(other.rule, tuple):
            return all(self.nearest(taps) == taps for taps in other.rule)
        return self.rule in ("any", other.rule)


def _read_rule(key: str, given: object, words: Sequence[str]) -> str | tuple[int, ...]:
    """One of the words, or rising lengths."""
    listed = values.items(given)
    if len(listed) == 1 and isinstance(listed[0], str) and not listed[0].lstrip("+-").isdigit():
        return values.word(key, listed[0], words)
    lengths = tuple(sorted({values.integer(key, length, 1) for length in listed}))
    if lengths and lengths[-1] > MAX_LENGTH:
        raise UsageError(f"{key}: {lengths[-1]} is past the limit of {MAX_LENGTH}.")
    return lengths


def read_kernel_sizes(given: object) -> KernelSizes:
    if not (rule := _read_rule("kernel_sizes", given, ("any", "odd"))):
        raise UsageError("kernel_sizes: the list is empty.")
    return KernelSizes(rule)


def read_sizes(keys: Mapping[str, object], ndim: int, axes: tuple[int, ...]) -> Sizes:
    listed = values.items(keys.get("sizes", "any"))
    if shape := next((item for item in listed if re.fullmatch(rf"\d+({_TIMES}\d+)+", str(item))), None):
        raise UsageError(f'sizes: {shape} is a shape, and sizes lists lengths. Write shapes = ["{shape}"].')
    rule = _read_rule("sizes", listed, _RULES)

    def bounds(key: str, default: int) -> tuple[int, ...]:
        given = [min(values.integer(key, n, 1), MAX_LENGTH + 1) for n in values.items(keys.get(key, default))]
        if 1 < len(given) == len(axes):
            return tuple(dict(zip(axes, given, strict=True)).get(axis, default) for axis in range(ndim))
        return per_axis(key, given, ndim)

    most = tuple(min(length, MAX_LENGTH) for length in bounds("max_size", MAX_LENGTH))
    square = values.flag("square", keys.get("square", False))
    max_prime = values.integer("max_prime", keys.get("max_prime", MAX_LENGTH), 2)
    sizes = Sizes(rule, bounds("min_size", 1), most, square, axes, max_prime)
    if any(sizes.nearest(axis, 1) is None for axis in range(ndim)):
        given = ", ".join(f"{key} = {keys[key]}" for key in SIZE_KEYS if key in keys)
        raise UsageError(f"sizes: no length from 1 to {MAX_LENGTH} satisfies {given}.")
    return sizes


def read_shapes(given: object, ndim: int) -> tuple[tuple[int, ...], ...]:
    """Each is `1080x1920`, a list of lengths or one length. In 2-D, `[1080, 1920]` is one shape."""
    listed = values.items(given)
    if ndim > 1 and len(listed) == ndim and all(re.fullmatch(r"\d+", str(item)) for item in listed):
        listed = [listed]
    shapes = []
    for item in listed:
        lengths = re.split(rf"{_TIMES}|\s*,\s*", item.strip("()[] ,")) if isinstance(item, str) else item
        shapes.append(tuple(values.integer("shapes", length, 1) for length in values.items(lengths)))
    return tuple(dict.fromkeys(shapes))
