"""Few steps in which every value of each factor meets every value of each other."""

from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations, count, product
from math import prod

from hyperdft.conformance.inputs.cases import InputFactory, Step
from hyperdft.conformance.inputs.lengths import LengthClass, length_class
from hyperdft.conformance.inputs.shapes import Shape, shape_class
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.reference.formats import FORMATS

# Every class of length with every parity that it can have.
_LENGTH_KINDS = [
    (kind, parity)
    for kind, parity in product(LengthClass, (0, 1))
    if (kind, parity) not in ((LengthClass.POWER_OF_TWO, 1), (LengthClass.PRIME, 0))
]
# With more axes than this, only neighbouring ones meet each other.
_FEW_AXES = 4

Column = tuple[tuple[Hashable, ...], ...]


def traits(shape: Shape) -> tuple[Hashable, ...]:
    """What code may branch on: the shape's class, and each axis's class of length and parity."""
    return shape_class(shape), *((axis, length_class(n), n % 2) for axis, n in enumerate(shape) if n > 1)


def pairwise_steps(inputs: InputFactory, function: str) -> Iterator[Step]:
    """Every kind of signal on two shapes, which is all that the quick profile gets; then all pairs.

    Those come once on the plain layout alone, since a worker or a candidate may refuse the others.
    """
    shapes, kinds, sets = _shapes(inputs), list(SignalKind), inputs.roots.typical
    rows = [(shape, kind, 0, "plain") for shape in range(len(shapes[:2])) for kind in range(len(kinds))]
    if shapes and inputs.profile.crossed:
        columns, views = (tuple(map(traits, shapes)), _single(kinds), _single(sets)), inputs.views(shapes[0])
        rows += [(a, b, c, "plain") for a, b, c in covering_rows(columns)]
        rows += [(a, b, c, views[d]) for a, b, c, d in covering_rows((*columns, _single(views)), 3)]
    exponents, usable = FORMATS[inputs.precision].exponents[:4], inputs.components
    for index, (shape, kind, roots, view) in enumerate(rows):
        yield inputs.step(
            function,
            shapes[shape],
            index,
            kind=kinds[kind],
            exponent=0 if index % 5 else exponents[index // 5 % len(exponents)],
            component=usable[index % len(usable) if index % 3 == 2 else 0],
            roots=sets[roots],
        ).but(view=view)


def _single(values: Sequence[object]) -> Column:
    return tuple((number,) for number in range(len(values)))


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
        chosen = {first_column: first_option}
        for n in range(len(columns)):
            if n not in chosen:
                wanted = [
                    unmet[trait] for column, option in chosen.items() for trait in options[column][option]
                ]
                # Ties go to another option each time, for variety beyond pairs.
                turn = [(len(rows) + k) % len(masks[n]) for k in range(len(masks[n]))]
                chosen[n] = max(turn, key=lambda k: sum((masks[n][k] & bits).bit_count() for bits in wanted))
        together = sum(masks[column][option] for column, option in chosen.items())
        for column, option in chosen.items():
            for trait in options[column][option]:
                unmet[trait] &= ~together
        rows.append(tuple(chosen[n] for n in range(len(columns))))

    for option in range(len(columns[0]) if only is None else 0):
        add_row(0, option)
    for n in reversed(range(1, len(columns))):
        for option, (trait, *_) in enumerate(options[n]):
            while unmet[trait]:
                add_row(n, option)
    return rows


def _shapes(inputs: InputFactory) -> list[Shape]:
    """Small ones, where each kind of length meets each on the other axes; large ones; degenerate ones."""
    ndim, shapes = inputs.declaration.convention.ndim, inputs.shapes

    def lengths(least: float) -> list[int]:
        return [
            next(n for n in count(int(least)) if (length_class(n), n % 2) == kind) for kind in _LENGTH_KINDS
        ]

    small, large = lengths(max(2048 ** (1 / ndim) / 3, 3) if ndim > 1 else 16), lengths(6000 ** (1 / ndim))
    turns = range(len(small))
    wanted = [
        [each[(turn + axis) % len(each)] for axis in range(ndim)] for each in (small, large) for turn in turns
    ]
    for a, b in combinations(range(ndim), 2):
        for pair in product(small, repeat=2) if ndim <= _FEW_AXES or b == a + 1 else ():
            wanted.append(
                [dict(zip((a, b), pair, strict=True)).get(axis, 2 + (ndim == 3)) for axis in range(ndim)]
            )
    for unit, turn in product(range(ndim * (ndim > 1)), turns):
        wanted.append(
            [
                1 if axis == unit else small[(turn + axis) % len(small)] if ndim <= 3 else 2
                for axis in range(ndim)
            ]
        )
    affordable = shapes.affordable([shapes.fit(shape) for shape in (*wanted, [1] * ndim)])
    return [shape for shape in affordable if prod(shape) <= max(shapes.most_samples // 2, 1)]
