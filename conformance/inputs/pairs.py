"""Few steps in which every value of each factor meets every value of each other."""

from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations, count, product
from math import prod

from hyperdft.conformance.inputs import factors
from hyperdft.conformance.inputs.cases import Change, InputFactory, Step, changed, setting
from hyperdft.conformance.inputs.lengths import length_class
from hyperdft.conformance.inputs.shapes import Shape, ShapeClass, shape_class

# Every class of length, with every parity that it can have.
_ONE_OF_EACH_KIND = (4, 6, 9, 5, 34, 51)
# With more axes than this, only neighbouring ones meet each other.
_FEW_AXES = 4
# A kernel's length as a multiple of the signal's, and so many taps more.
_PROPORTIONS = ((0, 1), (0, 2), (0, 3), (1 / 2, 0), (1, 0), (3 / 2, 1))
_MILD_AMPLITUDES = 3
# Where a factor has more values than this, only so many groups of them meet each layout.
_GROUPS, _GROUPS_IF_NOT_CROSSED = 48, 4

Column = tuple[tuple[Hashable, ...], ...]


def _kind(length: int) -> Hashable:
    return length_class(length), length % 2


def _traits(shape: Shape) -> tuple[Hashable, ...]:
    """What code may branch on: the shape's class, and each axis's class of length and parity."""
    return shape_class(shape), *((axis, _kind(n)) for axis, n in enumerate(shape) if n > 1)


def pairwise_steps(inputs: InputFactory, function: str) -> Iterator[Step]:
    """Each listed value of each factor, beside values of all the others; then, by the profile, all pairs.

    Those come once on the plain layout alone, since a worker or a candidate may refuse the others.
    """
    shapes, (*columns, layouts) = _shapes(inputs), _columns(inputs)
    if not shapes:
        return
    longest, profile = max(map(len, (*columns, layouts))), inputs.profile
    # Each column is out of step with the others once it starts again.
    rows = [
        (turn % len(shapes[:2]), *((turn + turn // len(each)) % len(each) for each in (*columns, layouts)))
        for turn in inputs.share(range(longest))
    ]
    of_shapes = tuple(map(_traits, shapes))
    if profile.crossed:
        rows += covering_rows((of_shapes, *(_grouped(each, longest) for each in columns)))
    if profile.pairs:
        groups = _GROUPS if profile.crossed else _GROUPS_IF_NOT_CROSSED
        grouped = (of_shapes, *(_grouped(each, groups) for each in columns), _grouped(layouts, longest))
        rows += covering_rows(grouped, len(grouped) - 1)
    steps = []
    for shape, *chosen in rows:
        changes = [column[n] for column, n in zip((*columns, layouts), chosen, strict=False)]
        steps.append(changed(inputs.noise(function, shapes[shape]), changes))
    yield from sorted(steps, key=lambda step: step.samples)


def _columns(inputs: InputFactory) -> list[list[Change]]:
    """The values of the factors, the layouts last. x and h share columns, so that rows stay few."""
    like = inputs.noise_like()
    columns: dict[type, list[Change]] = {}
    for factor in factors.qualities_of(inputs):
        listed = factor.listed(like)[: _MILD_AMPLITUDES if isinstance(factor, factors.Amplitude) else None]
        columns.setdefault(type(factor), [setting()]).extend(listed)
    layouts = columns.pop(factors.MemoryLayout)
    of_taps = [[taps.in_proportion(*each) for each in _PROPORTIONS] for taps in factors.taps_of(inputs)]
    return [*columns.values(), *of_taps, layouts]


def _grouped(values: Sequence[object], groups: int) -> Column:
    return tuple((number % groups,) for number in range(len(values)))


@lru_cache(maxsize=8)
def covering_rows(columns: tuple[Column, ...], only: int | None = None) -> list[tuple[int, ...]]:
    """Rows of one option from each column, greedily chosen until all traits of different columns have met.

    An option is a tuple of traits. With `only`, just that column's pairs count; else each option is used.
    """
    numbers: dict[tuple[int, Hashable], int] = {}
    options = [
        [[numbers.setdefault((n, trait), len(numbers)) for trait in option] for option in column]
        for n, column in enumerate(columns)
    ]
    masks = [[sum(1 << trait for trait in option) for option in column] for column in options]
    # For each trait, a bit for each that it has yet to meet.
    owner = [n for n, _ in numbers]
    unmet = [
        sum(1 << b for b in range(len(owner)) if owner[a] != owner[b] and only in (None, owner[a], owner[b]))
        for a in range(len(owner))
    ]
    rows: list[tuple[int, ...]] = []

    def add_row(first_column: int, first_option: int) -> None:
        chosen, met = {first_column: first_option}, [*options[first_column][first_option]]
        for n in range(len(columns)):
            if n not in chosen:
                wanted = [unmet[trait] for trait in met]
                # Ties go to another option each time, for variety beyond pairs, but last to a large shape.
                turn = [(len(rows) + k) % len(masks[n]) for k in range(len(masks[n]))]
                turn.sort(key=lambda k: ShapeClass.LARGE in columns[n][k])
                chosen[n] = max(turn, key=lambda k: sum((masks[n][k] & bits).bit_count() for bits in wanted))
                met += options[n][chosen[n]]
        together = sum(1 << trait for trait in met)
        for trait in met:
            unmet[trait] &= ~together
        rows.append(tuple(chosen[n] for n in range(len(columns))))

    for option in range(len(columns[0]) if only is None else 0):
        add_row(0, option)
    # The longest columns first, so that most choices are among few options.
    for n in sorted(range(1, len(columns)), key=lambda n: -len(columns[n])):
        for option, (trait, *_) in enumerate(options[n]):
            while unmet[trait]:
                add_row(n, option)
    return rows


def _shapes(inputs: InputFactory) -> list[Shape]:
    """Small ones, where each kind of length meets each on the other axes; large ones; degenerate ones."""
    ndim, shapes = inputs.declaration.convention.ndim, inputs.shapes

    def of_each_kind(least: float) -> list[int]:
        return [next(n for n in count(int(least)) if _kind(n) == _kind(like)) for like in _ONE_OF_EACH_KIND]

    small = of_each_kind(max(2048 ** (1 / ndim) / 3, 3) if ndim > 1 else 16)
    large, axes, turns = of_each_kind(4200 ** (1 / ndim)), range(ndim), range(len(small))
    wanted = [[each[(turn + a) % len(each)] for a in axes] for each in (small, large) for turn in turns]
    for a, b in combinations(axes, 2):
        for m, n in product(small, repeat=2) if ndim <= _FEW_AXES or b == a + 1 else ():
            wanted.append([{a: m, b: n}.get(axis, 3 if ndim == 3 else 2) for axis in axes])
    for unit, turn in product(axes, turns) if ndim > 1 else ():
        others = wanted[turn] if ndim <= 3 else [2] * ndim
        wanted.append([*others[:unit], 1, *others[unit + 1 :]])
    affordable = shapes.affordable([*wanted, [1] * ndim])
    return [shape for shape in affordable if prod(shape) <= max(shapes.most_samples // 2, 1)]
