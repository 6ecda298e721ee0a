"""Which lengths or shapes a failure needs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, chain, count, islice, permutations, product
from math import gcd, isqrt, log2, prod
from random import Random

from hyperdft.adapters.declaration import MAX_SIGNAL_BYTES
from hyperdft.conformance.explain.diagnosis.experiments import CHEAP, Condition, Experiments, Result
from hyperdft.conformance.explain.diagnosis.rules import Clause, Rule, RuleSearch
from hyperdft.conformance.explain.diagnosis.shape_clauses import shape_clauses, shared_remainders
from hyperdft.conformance.explain.diagnosis.traits import as_noise
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.lengths import is_prime, prime_factors
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.records import Cause, Finding, write_ranges
from hyperdft.reference.primes import largest_prime_factor

_SHOWN = 6
# How many reals the survey of the run's shapes may send in all: if nothing else is needed, and otherwise.
_SURVEY, _SHORT_SURVEY = 2**21, 2**13
# A survey stops after this many crashes, since each costs a process.
_CRASHES = 3
_RANDOM_SHAPES = 300
_FEW = 8
_SCAN = 2000
_MULTIPLES = 200


def shape_condition(
    experiments: Experiments, step: Step, failing: Iterable[Step], signal: Condition | None, *, thorough: bool
) -> tuple[Condition | None, Step]:
    """The condition, if a revealing shape passes, and the step at the simplest shape that fails.

    `failing` are other calls that failed, whose shapes are worth a try. `signal` is what it needs of
    the values.
    """
    search = _ShapeSearch(experiments, step, signal)
    shapes, ndim = experiments.inputs.shapes, len(step.lengths)
    longer = shapes.on_each_axis(37, 128, 250) if ndim == experiments.convention.ndim else []
    for shape in (step.lengths, *search.usual, *longer):
        search.run(shape)
    if not any(map(search.is_revealing, search.split.passing)) and len(search.split.failing) > 1:
        return None, step
    others = sorted({other.lengths for other in failing if len(other.lengths) == ndim}, key=prod)
    others = [*others[:40], *(search.relatives(step.lengths) if step.samples <= CHEAP else ())]
    survey = search.affordable([*others, *shapes.all], _SURVEY if thorough else _SHORT_SURVEY)
    # Part of the survey is held back, so that there are fresh shapes even if few sizes are declared.
    held_back = set(Random(0).sample(survey, len(survey) // 3))
    with experiments.using(0.3):
        for shape in survey:
            if shape not in held_back and search.may_survey:
                search.run(shape)
    with experiments.using(0.8):
        rule = search.rule([shape for shape in survey if shape in held_back and search.may_survey])
    failing_shapes, passing = (
        sorted(found, key=_size) for found in (search.split.failing, search.split.passing)
    )
    if not failing_shapes or not passing:
        return None, step
    if signal and signal.remake and not rule and len(passing) < len(failing_shapes):
        return None, step  # Now and then the shortcut is harmless, as when the blank row is the last.
    good = next(filter(search.is_revealing, passing), passing[0])
    if not experiments.always_passes(search.vary(good)):
        return None, step
    simplest = min(failing_shapes, key=lambda s: (not search.is_revealing(s) and prod(s) < CHEAP, max(s) < 3))

    def needed_by(other: Step) -> bool:
        if len(other.lengths) != ndim:
            return True
        if rule and not rule.holds(other.lengths):
            # On another signal, or with another symptom, the same fault may show at other shapes.
            return not (other.is_noise and step.is_noise) and experiments.is_cured(other.but(lengths=good))
        return experiments.is_cured(other.but(lengths=good))

    on = (
        "such"
        if step.signal.traits or step.signal.flaw or (signal and signal.remake)
        else ""
        if step.is_noise
        else step.signal.kind
    )
    there = step.but(lengths=simplest)
    if on == "such" and not experiments.fails(there):
        there = step
    return Condition(_finding(rule, failing_shapes, passing, on), needed_by), there


def _size(shape: Shape) -> tuple[int, Shape]:
    return prod(shape), shape


def _finding(
    rule: Rule[Shape] | None, failing: Sequence[Shape], passing: Sequence[Shape], on: str
) -> Finding:
    cause = Cause.LENGTHS if len(failing[0]) == 1 else Cause.SHAPES
    # With another signal, the same fault may show at other shapes.
    common = {"tried": len(failing) + len(passing), "on": on}
    if rule:
        kind = f"shapes-{rule.standing}"
        seen = {"failing": failing[:_SHOWN], "count": len(failing), "every": _every(failing)}
        return finding(cause, kind, rule=rule.facts, confirmed=rule.confirmed, **seen, **common)
    kind, listed = ("shapes-except", passing) if len(passing) < len(failing) else ("shapes-only", failing)
    return finding(cause, kind, shapes=listed[:_SHOWN], count=len(listed), every=_every(listed), **common)


def _every(shapes: Sequence[Shape]) -> str:
    """All of them as short text, if they are more than a sentence shows."""
    if len(shapes) <= _SHOWN:
        return ""
    if len(shapes[0]) == 1:
        return write_ranges(shape[0] for shape in shapes).replace(",", ", ")
    return ", ".join("x".join(map(str, shape)) for shape in shapes)


class _ShapeSearch(RuleSearch[Shape]):
    def __init__(self, experiments: Experiments, step: Step, signal: Condition | None) -> None:
        super().__init__(experiments, self._call_at)
        self._step, self._remake = step, signal.remake if signal else None
        self._ndim = len(step.lengths)
        self._reals = experiments.algebra.real_dimension
        self._most_samples = max(step.samples, MAX_SIGNAL_BYTES // (32 * self._reals))
        self._sizes = experiments.inputs.declaration.sizes
        self._tied = self._sizes.axes if self._sizes.square and self._ndim > 1 else ()
        if signal and signal.square:
            self._tied = tuple({0, 1, *self._tied})

    def _resized(self, shape: Shape) -> Step:
        return self._step if shape == self._step.lengths else self._step.but(lengths=shape)

    def _call_at(self, shape: Shape) -> Step:
        """On so few samples that no signal is as it should be, plain noise stands in."""
        resized = self._resized(shape)
        return (self._remake(resized) or as_noise(resized)) if self._remake else resized

    @property
    def usual(self) -> list[Shape]:
        return [self._squared(shape) for shape in self._usual()]

    def _squared(self, shape: Shape) -> Shape:
        return self._with_length(shape, self._tied[0], shape[self._tied[0]]) if self._tied else shape

    def _usual(self) -> list[Shape]:
        """A function of NumPy's interface takes any number of axes, whatever the run's shapes have."""
        if self._ndim == self.experiments.convention.ndim:
            return self.experiments.usual_shapes
        lengths = (5, 3, 6, 8, 7, 9, 3, 3, 6, 6, 8, 5, 5)
        return [lengths[start : start + self._ndim] for start in range(len(lengths) - self._ndim + 1)]

    @property
    def may_survey(self) -> bool:
        return not self.experiments.studied.ends_worker or len(self.split.failing) < _CRASHES

    def run(self, value: Shape) -> Result:
        return super().run(value) if self._allows(value) else Result.UNKNOWN

    def is_revealing(self, value: Shape) -> bool:
        return self.experiments.is_revealing(value)

    def is_convincing(self, clauses: Sequence[Clause[Shape]], confirmed: int) -> bool:
        """One length of an axis is no evidence for a kind of length, however many shapes have it."""
        single = {f"axis {n}" for n in range(self._ndim) if len({s[n] for s in self.split.failing}) == 1}
        single |= {"some axis"} if single else set()
        general = (clause for clause in clauses if clause.test not in ("one-of", "longer", "at-least"))
        return super().is_convincing(clauses, confirmed) and not any(c.subject in single for c in general)

    def affordable(self, shapes: Iterable[Shape], reals: int) -> list[Shape]:
        """As many of the smallest as have so many reals between them."""
        ordered = sorted({shape for shape in shapes if self._allows(shape)}, key=_size)
        totals = accumulate(prod(shape) * self._reals for shape in ordered)
        return [shape for shape, total in zip(ordered, totals, strict=True) if total <= reals]

    def clauses(self, failing: Sequence[Shape]) -> Iterator[Clause[Shape]]:
        return shape_clauses(sorted(failing, key=_size), square=len(self._tied) == self._ndim)

    def looser(self, failing: Sequence[Shape]) -> Iterator[Callable[[Shape], bool]]:
        return shared_remainders(failing)

    def corners(self, clauses: Sequence[Clause[Shape]]) -> Iterator[Shape]:
        """Shapes of round lengths, and the failing lengths in every position beside short ones.

        Where one axis has to be the longer, both are made long.
        """
        base = min(self.split.failing, key=lambda shape: (not self.is_revealing(shape), _size(shape)))
        for clause in (each for each in clauses if each.test == "longer"):
            a, b = int(clause.subject.split()[-1]), clause.values[0]
            yield self._with_length(self._with_length(base, a, base[a] + 2), b, base[a] + 1)
        if self._ndim > 1:
            powers = tuple(1 << round(log2(n)) for n in base)
            tripled = (self._with_length(powers, axis, 3 * n) for axis, n in enumerate(powers))
            mixed = islice(product(dict.fromkeys((*base, 3, 5)), repeat=self._ndim), _RANDOM_SHAPES)
            small = (shape for shape in mixed if prod(shape) <= max(prod(base), CHEAP))
            yield from filter(self._allows, chain(tripled, sorted(small, key=_size)))

    def cost(self, value: Shape) -> int:
        return prod(value)

    def fresh(self) -> list[Shape]:
        failing = sorted(self.split.failing, key=lambda shape: (not self.is_revealing(shape), _size(shape)))
        bases = dict.fromkeys(
            [failing[0], self.split.failing[-1], failing[len(failing) // 2], *failing[:_FEW][-1:]]
        )
        near = 4 * max(prod(failing[0]), 1024)
        listed = self.experiments.inputs.shapes.all
        wanted = chain(*map(self.relatives, bases), self._random(near), listed, *map(self._in_step, bases))
        limit = 4 * max(near, *map(prod, failing))
        allowed = [shape for shape in dict.fromkeys(wanted) if prod(shape) <= limit and self._allows(shape)]
        return sorted(allowed, key=lambda shape: prod(shape) > near)

    def between(self, clause: Clause[Shape], passes: int, fails: int, base: Shape) -> Iterator[Shape]:
        assert clause.measure is not None
        for revealing in (True, False):
            for value in _pivots(passes, fails):
                for shape in self._with_measure(base, value, clause):
                    fits = clause.measure(shape) == value and self.is_revealing(shape) == revealing
                    if fits and self._allows(shape):
                        yield shape

    def _allows(self, shape: Shape) -> bool:
        sized = len(shape) == self._ndim and min(shape) > 0 and prod(shape) <= self._most_samples
        return sized and shape == self._squared(shape) and self.experiments.may_call(self._resized(shape))

    def _with_length(self, base: Shape, axis: int, length: int) -> Shape:
        axes = self._tied if axis in self._tied else (axis,)
        return tuple(length if other in axes else n for other, n in enumerate(base))

    def _with_measure(self, base: Shape, value: int, clause: Clause[Shape]) -> Iterator[Shape]:
        """Shapes in which that value is a length, its factor or remainder, or the number of samples."""
        yield from (self._with_length(base, axis, value) for axis in range(self._ndim))
        stride, offset = 0, 0
        if clause.test.startswith("rest-"):
            stride, offset = clause.values[1], value
        elif clause.test.startswith("prime-") and is_prime(value):
            stride, offset = value, int(clause.test.startswith("prime-less-one"))
        elif clause.test == "square-factor-from" and is_prime(value):
            stride = value * value
        for axis, length in enumerate(base if stride else ()):
            first = -(-length // stride)
            for times in range(first, first + _MULTIPLES):
                yield self._with_length(base, axis, stride * times + offset)
        if self._ndim > 1:
            for own in sorted({n for n in base if base.count(n) > 1}):
                yield tuple(value if length == own else length for length in base)
            yield tuple(min(length, value) for length in base)
            yield tuple(max(length, value) for length in base)
            yield from islice(permutations(_spread(value, self._ndim)), 6)

    def relatives(self, base: Shape) -> Iterator[Shape]:
        """Shapes that differ from it in one respect. The axes take turns."""
        for lengths in zip(*map(_related_lengths, base), strict=True):
            yield from (self._with_length(base, axis, length) for axis, length in enumerate(lengths))
            yield lengths
        yield from islice(permutations(base), 6)
        for a, b in permutations(range(self._ndim), 2):
            for prime in set(prime_factors(base[a])):
                yield self._with_length(self._with_length(base, a, base[a] // prime), b, base[b] * prime)

    def _in_step(self, base: Shape) -> Iterator[Shape]:
        """Shapes that keep some of its divisors and remainders, and lose others."""
        for axis in range(self._ndim):
            lengths = _strides(base[axis], [shape[axis] for shape in self.split.failing])
            yield from (self._with_length(base, axis, length) for length in lengths)
        for a, b in permutations(range(self._ndim), 2):
            # On both sides of the least ratio of two axes that has failed.
            ratio = min(shape[a] // shape[b] for shape in self.split.failing)
            for side, fewer, offset in product((3, 4, 7), (0, 1), (-1, 0, 1)) if ratio > 1 else ():
                yield self._with_length(self._with_length(base, b, side), a, (ratio - fewer) * side + offset)
        for samples in _strides(prod(base), map(prod, self.split.failing)) if self._ndim > 1 else ():
            yield from islice(permutations(_spread(samples, self._ndim)), 2)

    def _random(self, samples: int) -> Iterator[Shape]:
        random = Random(len(self.split.failing))
        for _ in range(_RANDOM_SHAPES):
            shares = [random.random() + 0.1 for _ in range(self._ndim)]
            total = samples ** random.uniform(0.3, 1)
            lengths = [max(round(total ** (share / sum(shares))), 1) for share in shares]
            shape = tuple(random.choice([n, n, *_related_lengths(n)]) for n in lengths)
            yield self._squared(shape)


def _spread(samples: int, ndim: int) -> list[int]:
    """Lengths with that product, as equal as may be."""
    lengths = [1] * ndim
    for prime in prime_factors(samples):
        lengths[lengths.index(min(lengths))] *= prime
    return lengths


def _strides(n: int, failing: Iterable[int]) -> Iterator[int]:
    period = gcd(*(other - n for other in failing))
    strides = {whole // part for whole in (n, period) for part in (1, *prime_factors(whole))}
    strides |= {radix**k for radix in (2, 10) for k in range(n.bit_length()) if radix**k <= n}
    yield from (n + stride * times for stride, times in product(sorted(strides), (1, -1, 2, 3, 4, 5, 6)))
    yield from (((n >> k) + times) << k for k in range(2, n.bit_length()) for times in (1, 2, 3))
    yield from (n * times for times in (9, 25, *(2**k for k in range(3, 11))))
    yield n * next(filter(is_prime, count(largest_prime_factor(n) + 1)))
    for prime in {3, 5, 7, *prime_factors(n)}:
        yield from islice((prime**k for k in count(1) if prime**k > n), 2)


def _related_lengths(n: int) -> list[int]:
    """Always equally many, those first that tell most rules apart."""
    primes = prime_factors(n) or [1]
    large, small, power = primes[0], primes[-1], 1 << n.bit_length()
    prime = next(filter(is_prime, count(n + 1)))
    root = next(filter(is_prime, count(isqrt(n) + 1)))
    first = [n + 1, 3 * n // 2, n // small, n - 1, 2 * n, prime, power, n + large, n // large, n + 2, 3 * n]
    sibling = n // large * next(filter(is_prime, count(large + 1)))
    rest = [
        sibling,
        n - large,
        n + 4,
        n + 8,
        n + 16,
        4 * n,
        5 * n // small,
        7 * n // small,
        2 * n + 1,
        2 * n - 1,
    ]
    return [
        *first,
        *rest,
        power - 1,
        power + 1,
        power // 2,
        root * root,
        large * large,
        3,
        5,
        6,
        8,
        9,
        16,
        17,
    ]


def _pivots(passes: int, fails: int) -> Iterator[int]:
    """Values strictly between the two, best first. Code puts its thresholds at round numbers."""
    low, high = sorted((passes, fails))
    middle = isqrt(low * high) if high > 4 * low else (low + high) // 2
    reach = min(middle - low, high - middle) // 2
    guesses = [edge for end, edge in ((low, low + 1), (high, high - 1)) if _is_round(end)]
    units = sorted((base**k for base in (2, 10) for k in range(1, 24)), reverse=True)
    guesses += [n for unit in units if abs((n := round(middle / unit) * unit) - middle) <= reach][:2]
    outward = (middle + sign * offset for offset in range(min(high - low, _SCAN)) for sign in (1, -1))
    sparse = (2**k + offset for k in range(high.bit_length()) for offset in (0, 1, -1))
    return (value for value in chain(guesses, outward, sparse) if low < value < high)


def _is_round(n: int) -> bool:
    return n >= 64 and (n // (n & -n) <= 3 or len(str(n).rstrip("0")) <= len(str(n)) - 3)
