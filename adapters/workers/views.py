"""The same values in other memory layouts, amid other data. Standalone scripts carry this code."""

from __future__ import annotations

from typing import Any

import numpy as np

VIEWS = (
    "fortran",
    "permuted",
    "stepped",
    "stepped-rows",
    "reversed",
    "reversed-rows",
    "padded",
    "broadcast",
    "misaligned",
    "read-only",
    "big-endian",
)


def view_of(x: Any, view: str) -> Any:
    """A new array equal to `x`, laid out as `view` says."""

    def room(shape: Any) -> Any:
        # Code that ignores strides finds these values, and stays inside our memory.
        size = int(np.prod(shape))
        return (np.arange(3 * size) % 13 + 2).astype(x.dtype)[size : 2 * size].reshape(shape)

    count = 1 if view.endswith("-rows") else x.ndim
    if view in ("fortran", "permuted"):
        order = np.arange(x.ndim)[::-1] if view == "fortran" else np.roll(np.arange(x.ndim), -1)
        y = room([x.shape[axis] for axis in order]).transpose(np.argsort(order))
    elif view.startswith("stepped"):
        y = room([2 * n for n in x.shape[:count]] + list(x.shape[count:]))[(slice(1, None, 2),) * count]
    elif view.startswith("reversed"):
        y = room(x.shape)[(slice(None, None, -1),) * count]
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
