"""Properties that only diagnosis knows: what a careless test for an empty row or signal may take for zero."""

from collections.abc import Callable, Iterator
from functools import partial
from math import prod

import numpy as np

from hyperdft.conformance.inputs.traits import Trait, summing_to_zero
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array

# Each changes every row of a table of reals. The weakest come first.
_CHANGES: dict[str, Callable[[Array], Array]] = {
    "none-positive": lambda rows: -abs(rows),
    "none-negative": abs,
    "largest-zero": lambda rows: rows - rows.max(axis=1, keepdims=True),
    "smallest-zero": lambda rows: rows - rows.min(axis=1, keepdims=True),
    "sum-zero": lambda rows: np.stack([summing_to_zero(row) for row in rows]),
}


def reductions(algebra: Algebra, lengths: tuple[int, ...]) -> Iterator[Trait]:
    """Those of one slice or one component, and then those of the whole signal that no other trait states."""
    for name, change in _CHANGES.items():
        for axis in range(len(lengths)) if lengths[1:] else ():
            yield Trait(f"slice-{name} {axis}", partial(_in_one_slice, change, axis))
        if algebra.dimension > 1:
            yield Trait(f"component-{name}", partial(_in_one_slice, change, len(lengths)))
    for axis in range(len(lengths)) if lengths[1:] else ():
        yield Trait(
            f"slice-mean-zero {axis}",
            partial(_in_one_slice, partial(_mean_zero, prod(lengths) // lengths[axis]), axis),
        )
    for name in ("largest-zero", "smallest-zero"):
        yield Trait(name, partial(_in_whole, _CHANGES[name]))


def _mean_zero(samples: int, rows: Array) -> Array:
    """In each component, where a row holds so many samples."""
    return np.stack([summing_to_zero(row.reshape(samples, -1)).ravel() for row in rows])


def _in_whole(change: Callable[[Array], Array], x: Array) -> Array:
    return np.asarray(_in_one_slice(change, 0, x[None])[0])


def _in_one_slice(change: Callable[[Array], Array], axis: int, x: Array) -> Array:
    """The slice that has to change least. One that is all zero does not count, unless all are."""
    moved = np.array(np.moveaxis(x, axis, 0), order="C")
    rows = moved.reshape(len(moved), -1).view(x.real.dtype)
    changed = change(rows)
    least = np.where(rows.any(axis=1), abs(changed - rows).max(axis=1), np.inf).argmin()
    rows[least] = changed[least]
    return np.moveaxis(moved, 0, axis)
