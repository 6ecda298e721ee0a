"""The same values in other memory layouts, amid other data. Standalone scripts carry this code."""

from __future__ import annotations

from typing import Any

import numpy as np

# The layouts of a worker that does not list its own.
USUAL_VIEWS = (
    *("fortran", "permuted", "transposed", "stepped", "stepped-rows", "stepped-last"),
    *("reversed", "reversed-rows", "reversed-columns", "reversed-last"),
    *("padded", "broadcast", "misaligned", "read-only", "big-endian"),
)
# Slices of one axis, which leave the samples or the rows evenly spaced.
SLICES = ("padded-last", "padded-columns", "stepped-columns")
VIEWS = USUAL_VIEWS + SLICES


def views_for(rank: int) -> tuple[str, ...]:
    """Those that differ from one another on an array of that many axes."""
    two_axes = ("fortran", "stepped-rows", "stepped-last", "reversed-rows", "reversed-last", "padded-last")
    three_axes = ("permuted", "transposed", "reversed-columns", "padded-columns", "stepped-columns")
    return tuple(
        view for view in VIEWS if rank >= (3 if view in three_axes else 2 if view in two_axes else 0)
    )


def view_of(x: Any, view: str, xp: Any = np, move: Any = np.asarray) -> Any:
    """A new array equal to `x`, laid out as `view` says. `move` makes an array of the library `xp`."""
    if view in ("misaligned", "read-only", "big-endian"):
        dtype, start = x.dtype.newbyteorder(">" if view == "big-endian" else "="), int(view == "misaligned")
        y = np.full(x.nbytes + 8, 7, np.uint8)[start : start + x.nbytes].view(dtype).reshape(x.shape)
        y[...] = x
        y.flags.writeable = view != "read-only"
        return y
    axes, (kind, _, where) = list(range(x.ndim)), view.partition("-")
    chosen = {"rows": axes[:1], "columns": axes[1:2], "last": axes[-1:]}.get(where, axes[-1:] + axes[:-1])
    orders = {"fortran": axes[::-1], "permuted": axes[1:] + axes[:1], "transposed": axes[1::-1] + axes[2:]}
    core, order, lengths, index = x, orders.get(view, axes), list(x.shape), [slice(None)] * x.ndim
    for axis in chosen:
        n = lengths[axis]
        wider, part = (2 * n, slice(1, None, 2)) if kind == "stepped" else (n + 3, slice(1, -2))
        # Gaps on every axis of many would multiply the memory, so some axes go without.
        if kind in ("stepped", "padded") and np.prod(lengths) * wider <= max(4 * x.size, 2**18) * n:
            lengths[axis], index[axis] = wider, part
        elif kind == "reversed":
            index[axis] = slice(None, None, -1)
        elif kind == "broadcast" and x.size and (core == core.take([0], axis)).all():
            core, lengths[axis] = core.take([0], axis), 1
    # Code that ignores strides finds these other values, and stays inside our memory.
    size = int(np.prod(lengths))
    start = min(size, 4099)
    memory = np.tile(np.arange(2, 15).astype(x.dtype), (start + size + x.size) // 13 + 1)

    def within(xp: Any, memory: Any) -> Any:
        y = xp.reshape(memory[start : start + size], tuple(lengths[axis] for axis in order))
        permute = getattr(xp, "permute_dims", None) or getattr(xp, "permute", np.transpose)
        return permute(y, tuple(map(order.index, axes)))[tuple(index)]

    within(np, memory)[...] = core
    y = within(xp, move(memory))
    return xp.broadcast_to(y, x.shape) if kind == "broadcast" else y
