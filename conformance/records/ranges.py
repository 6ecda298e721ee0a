"""Sets of lengths, or of shapes, as short text."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import product, zip_longest

from hyperdft.conformance.records.words import first_few, plural


def write_ranges(numbers: Iterable[int]) -> str:
    """Whole numbers as ranges: `1-512,1009`."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ",".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def read_ranges(text: str) -> set[int]:
    numbers: set[int] = set()
    for run in filter(None, text.split(",")):
        first, _, last = run.partition("-")
        numbers.update(range(int(first), int(last or first) + 1))
    return numbers


def lacking(lengths: Sequence[str], others: Sequence[str]) -> str:
    """Those of `lengths` that `others` lack, axis by axis and in words."""
    lost = []
    for axis, (these, those) in enumerate(zip_longest(lengths, others, fillvalue="")):
        if these != those and (missing := read_ranges(these) - read_ranges(those)):
            shown = f"{plural('length', len(missing))} {first_few(write_ranges(missing).split(','))}"
            lost.append(f"{shown} on axis {axis}" if len(lengths) > 1 else shown)
    return "; ".join(lost)


def write_shapes(extents: Iterable[tuple[int, ...]]) -> str:
    """Shapes that differ only on their longest axis share a range."""
    ranges: dict[tuple[tuple[int, ...], tuple[int, ...]], list[int]] = defaultdict(list)
    for extent in extents:
        axis = extent.index(max(extent))
        ranges[extent[:axis], extent[axis + 1 :]].append(extent[axis])
    return " ".join(
        "x".join([*map(str, before), write_ranges(lengths), *map(str, after)])
        for (before, after), lengths in ranges.items()
    )


def read_shapes(text: str) -> Iterator[tuple[int, ...]]:
    for pattern in text.split():
        yield from product(*(sorted(read_ranges(axis)) for axis in pattern.split("x")))
