"""The same values in other memory layouts, amid other data. Standalone scripts carry this code."""

from __future__ import annotations

from typing import Any

import numpy as np

VIEWS = (
    "fortran",
    "permuted",
    "transposed",
    "stepped",
    "stepped-rows",
    "stepped-last",
    "reversed",
    "reversed-rows",
    "reversed-columns",
    "reversed-last",
    "padded",
    "broadcast",
    "misaligned",
    "read-only",
    "big-endian",
)


def views_for(rank: int) -> tuple[str, ...]:
    """Those that differ from one another on an array of that many axes."""
    two_axes = ("fortran", "stepped-rows", "stepped-last", "reversed-rows", "reversed-last")
    three_axes = ("permuted", "transposed", "reversed-columns")
    return tuple(
        view for view in VIEWS if rank >= (3 if view in three_axes else 2 if view in two_axes else 0)
    )


def view_of(x: Any, view: str) -> Any:
    """A new array equal to `x`, laid out as `view` says."""

    def room(shape: Any) -> Any:
        # Code that ignores strides finds these values, and stays inside our memory.
        size = int(np.prod(shape))
        return (np.arange(3 * size) % 13 + 2).astype(x.dtype)[size : 2 * size].reshape(shape)

    axes = list(range(x.ndim))
    chosen = {"rows": axes[:1], "columns": axes[1:2], "last": axes[-1:]}.get(view.partition("-")[2], axes)
    orders = {"fortran": axes[::-1], "permuted": axes[1:] + axes[:1], "transposed": axes[1::-1] + axes[2:]}
    if view in orders:
        order = orders[view]
        y = room([x.shape[axis] for axis in order]).transpose(np.argsort(order))
    elif view.startswith("stepped"):
        y = room([n * (1 + (axis in chosen)) for axis, n in enumerate(x.shape)])
        y = y[tuple(slice(1, None, 2) if axis in chosen else slice(None) for axis in axes)]
    elif view.startswith("reversed"):
        y = np.flip(room(x.shape), tuple(chosen))
    elif view == "padded":
        y = room([n + 3 for n in x.shape])[(slice(1, -2),) * x.ndim]
    elif view == "broadcast":
        core = x
        for axis in range(x.ndim):
            if x.size and (core == core.take([0], axis)).all():
                core = core.take([0], axis)
        y = room([x.size + core.size])[: core.size].reshape(core.shape)
        y[...] = core
        return np.broadcast_to(y, x.shape)
    elif view == "misaligned":
        y = np.full(x.nbytes + 8, 7, np.uint8)[1 : 1 + x.nbytes].view(x.dtype).reshape(x.shape)
    else:
        y = np.empty(x.shape, x.dtype.newbyteorder(">") if view == "big-endian" else x.dtype)
    y[...] = x
    y.flags.writeable = view != "read-only"
    return y
