"""Which lengths or shapes a failure needs."""

from collections.abc import Callable, Iterator, Sequence
from itertools import permutations
from math import gcd, prod

from hyperdft.conformance.explain.diagnosis.conditions import (
    Condition,
    Pattern,
    best_pattern,
    condition,
    some,
    verb,
)
from hyperdft.conformance.explain.diagnosis.experiments import Experiments, Split
from hyperdft.conformance.explain.identify.probe import listing
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.lengths import largest_prime_factor
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.records import Cause

_FEW = 4


def show(shape: Shape) -> str:
    return "x".join(map(str, shape))


def shape_condition(lab: Experiments, step: Step, *, everywhere: bool) -> tuple[Condition | None, Step]:
    """The condition, if a revealing shape passes, and the step at the simplest shape that fails.

    With `everywhere`, all the shapes of the run are tried; otherwise the small ones.
    """

    def at(shape: Shape) -> Step:
        return step.but(lengths=shape)

    usual = lab.split(lab.usual_shapes, at)
    good = next((shape for shape in usual.passing if lab.is_revealing(shape)), None)
    if good is None and usual.failing:
        return None, step
    shapes = [shape for shape in lab.plan.shapes.all if everywhere or prod(shape) <= 40]
    split = lab.split(sorted({*shapes, *usual.passing, step.lengths}, key=lambda s: (prod(s), s)), at)
    good = good or next(iter(usual.passing or split.passing), None)
    if good is None or not split.failing:
        return None, step
    cause, text = describe_shapes(lab, split)
    simplest = next((shape for shape in split.failing if lab.is_revealing(shape)), None)
    simplest = simplest or next((shape for shape in split.failing if max(shape) >= 3), split.failing[0])
    return condition(lab, cause, text, lambda other: other.but(lengths=good)), at(simplest)


def describe_shapes(lab: Experiments, split: Split[Shape]) -> tuple[Cause, str]:
    failing, ndim = split.failing, len(split.failing[0])
    noun, cause = ("length", Cause.LENGTHS) if ndim == 1 else ("shape", Cause.SHAPES)
    largest, planned = max([*failing, *split.passing], key=prod), lab.plan.shapes.all[-1]
    stopped_short = largest in failing and len(planned) == ndim and prod(largest) < prod(planned)
    reach = f", up to {show(largest)}" * stopped_short
    opening = f"Of {split.tried} {noun}s tried{reach}, it {verb(lab.like)}"
    shown = some([show(shape) for shape in failing])
    if len(failing) <= (_FEW if ndim == 1 else 1):
        return cause, f"{opening} only at {shown}."
    # A fault may vanish at a shape that reveals little, so a pattern need not exclude those.
    revealing = list(filter(lab.is_revealing, split.passing))
    for passing, exceptions in (
        (split.passing, 0),
        (revealing, 0),
        (revealing, min(len(failing), len(revealing)) // 4),
    ):
        for kind, patterns in ((Cause.SHAPES, _shape_patterns), (Cause.LENGTHS, _length_patterns)):
            if passing and (pattern := best_pattern(patterns(failing), failing, passing, exceptions)):
                return kind, f"{opening} only where {pattern.text}: {shown}."
    if len(split.passing) < len(failing):
        return cause, f"{opening} at all but {some([show(shape) for shape in split.passing])}."
    return cause, f"{opening} only at {shown}."


def _shape_patterns(failing: Sequence[Shape]) -> Iterator[Pattern[Shape]]:
    ndim = len(failing[0])
    if ndim == 1:
        return
    for axis in range(ndim):
        yield _on_axis(axis, ndim, Pattern("is 1", lambda n: n == 1))
    yield Pattern("some axis has length 1", lambda shape: 1 in shape)
    yield Pattern("the axes differ in length", lambda shape: len(set(shape)) > 1)
    yield Pattern("the axes are equally long", lambda shape: len(set(shape)) == 1)
    for a, b in permutations(range(ndim), 2):
        yield _longer(a, b)
    least = min(map(prod, failing))
    yield Pattern(f"there are {least} samples or more", lambda shape: prod(shape) >= least)


def _longer(a: int, b: int) -> Pattern[Shape]:
    return Pattern(f"axis {a} is longer than axis {b}", lambda shape: shape[a] > shape[b])


def _length_patterns(failing: Sequence[Shape]) -> Iterator[Pattern[Shape]]:
    ndim = len(failing[0])
    for axis in range(ndim):
        lengths = sorted({shape[axis] for shape in failing})
        if len(lengths) <= _FEW:
            yield _on_axis(axis, ndim, Pattern(f"is {listing(lengths, 'or')}", lengths.__contains__))
            continue
        kinds = [*_KINDS, _from(lengths[0], None), *_kinds_of_length(lengths)]
        for kind in [*kinds, *(_from(lengths[0], kind) for kind in kinds)]:
            yield _on_axis(axis, ndim, kind)
    if ndim > 1:
        for kind in _KINDS:
            yield _on_some_axis(kind)


def _on_axis(axis: int, ndim: int, kind: Pattern[int]) -> Pattern[Shape]:
    subject = "the length" if ndim == 1 else f"the length of axis {axis}"
    return Pattern(f"{subject} {kind.text}", lambda shape: kind.holds(shape[axis]))


def _on_some_axis(kind: Pattern[int]) -> Pattern[Shape]:
    return Pattern(f"the length of some axis {kind.text}", lambda s: any(n > 1 and kind.holds(n) for n in s))


def _from(least: int, kind: Pattern[int] | None) -> Pattern[int]:
    holds: Callable[[int], bool] = kind.holds if kind else lambda n: True
    text = f"{kind.text}, from {least} on" if kind else f"is {least} or more"
    return Pattern(text, lambda n: n >= least and holds(n))


def _is_prime_power(n: int) -> bool:
    prime = largest_prime_factor(n)
    return 1 < prime < n and pow(prime, n.bit_length(), n) == 0


_KINDS: tuple[Pattern[int], ...] = (
    Pattern("is odd", lambda n: n % 2 == 1),
    Pattern("is even", lambda n: n % 2 == 0),
    Pattern("is a power of two", lambda n: n.bit_count() == 1),
    Pattern("is not a power of two", lambda n: n.bit_count() > 1),
    Pattern("is prime", lambda n: n > 1 and largest_prime_factor(n) == n),
    Pattern("is a power of an odd prime", lambda n: n % 2 == 1 and _is_prime_power(n)),
    Pattern("is one more than a power of two", lambda n: (n - 1).bit_count() == 1),
    Pattern("is one less than a power of two", lambda n: (n + 1).bit_count() == 1),
)


def _kinds_of_length(lengths: Sequence[int]) -> Iterator[Pattern[int]]:
    if (step := gcd(*lengths)) > 2:
        yield Pattern(f"is a multiple of {step}", lambda n: n % step == 0)
    elif (period := gcd(*(n - lengths[0] for n in lengths))) > 2:
        rest = lengths[0] % period
        yield Pattern(f"is {rest} more than a multiple of {period}", lambda n: n % period == rest)
    if (prime := min(map(largest_prime_factor, lengths))) > 3:
        yield Pattern(f"has a prime factor of {prime} or more", lambda n: largest_prime_factor(n) >= prime)
    yield Pattern(f"is {lengths[-1]} or less", lambda n: n <= lengths[-1])
