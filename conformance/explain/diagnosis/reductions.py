"""Properties that only diagnosis knows: what a careless test for an empty row or signal may take for zero."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from hyperdft.conformance.inputs.traits import Trait
from hyperdft.reference.arrays import Array


def _summing_to_zero(rows: Array) -> Array:
    """Exactly, in any order: a row that does not do so already is first rounded to a few bits."""
    rounded = np.round(rows * 64) / 64
    rounded[:, -1] -= rounded.sum(axis=1)
    return np.where(rows.sum(axis=1, keepdims=True) == 0, rows, rounded)


# Each changes every row of a table of reals. The weakest come first.
_CHANGES: dict[str, Callable[[Array], Array]] = {
    "none-positive": lambda rows: -abs(rows),
    "none-negative": abs,
    "largest-zero": lambda rows: rows - rows.max(axis=1, keepdims=True),
    "smallest-zero": lambda rows: rows - rows.min(axis=1, keepdims=True),
    "sum-zero": _summing_to_zero,
}


def reductions(lengths: tuple[int, ...]) -> Iterator[Trait]:
    """Those of one slice, and then those of the whole signal that no other trait states."""
    for name, change in _CHANGES.items():
        for axis in range(len(lengths)) if lengths[1:] else ():
            yield Trait(f"slice-{name} {axis}", partial(_in_one_slice, change, axis))
    for name in ("largest-zero", "smallest-zero"):
        yield Trait(name, partial(_in_whole, _CHANGES[name]))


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
