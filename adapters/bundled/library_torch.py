"""`torch.fft` on the CPU: arrays become tensors over the same memory, and `axis` or `axes` becomes `dim`.

Importing this makes float64 the default dtype of the process, and gives PyTorch one thread.
"""

from collections.abc import Callable, Sequence
from typing import Any

import torch

from hyperdft.adapters.bundled.library import decline_unless, native
from hyperdft.reference.arrays import Array

# Integers are promoted to the default dtype, which would be single precision.
torch.set_default_dtype(torch.float64)
# On a busy machine, threads that wait for each other make the shortest call take tens of milliseconds.
torch.set_num_threads(1)


def _tensor(a: Array) -> Any:
    decline_unless(a.flags.aligned, "misaligned arrays")
    decline_unless(min(a.strides) >= 0, "negative strides")
    return torch.from_numpy(native(a))


def __getattr__(name: str) -> Callable[..., Any]:
    if not name.endswith(("fft", "fft2", "fftn")):
        raise AttributeError(name)
    function = getattr(torch.fft, name)

    def call(a: Array, sizes: object, dim: object, norm: str | None, out: Array | None) -> Any:
        options = {} if dim is None else {"dim": dim}
        into = None if out is None else torch.from_numpy(out)
        # PyTorch may only mark a result as conjugated, which NumPy cannot read.
        return function(_tensor(a), sizes, norm=norm, out=into, **options).resolve_conj().numpy()

    def one_axis(
        a: Array, n: int | None = None, axis: int = -1, norm: str | None = None, out: Array | None = None
    ) -> Any:
        return call(a, n, axis, norm, out)

    def several_axes(
        a: Array,
        s: Sequence[int] | None = None,
        axes: Sequence[int] | None = None,
        norm: str | None = None,
        out: Array | None = None,
    ) -> Any:
        return call(a, s, axes, norm, out)

    return one_axis if name.endswith("fft") else several_axes
