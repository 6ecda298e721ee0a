"""The user's own signals: the files that `inputs` names."""

from math import prod, sqrt
from pathlib import Path

import numpy as np

from hyperdft.adapters.declare import targets
from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.adapters.declare.signal_files import read_array
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError
from hyperdft.reference.formats import FORMATS, NumberFormat

_HEADROOM = 16


def read_signal(declaration: Declaration, path: Path) -> Array:
    """Read an array that is stored as the candidate takes it, into hyperdft's layout and double precision."""
    try:
        in_colour = declaration.convention.algebra.sample_shape == (4,)
        signal = _as_signal(declaration, read_array(path, in_colour=in_colour))
        for precision in declaration.precisions:
            _require_room(declaration, signal, FORMATS[precision])
        return signal
    except UsageError as error:
        raise UsageError(f"inputs: {targets.relative(path, declaration.directory)}: {error}") from None


def _require_room(declaration: Declaration, signal: Array, number: NumberFormat) -> None:
    """A right transform may sum the samples, or scale them first. Neither may leave the format's range."""
    peak = float(np.maximum(abs(signal.real), abs(signal.imag)).max())
    if not number.is_wide or not peak:  # A narrow format rescales any signal.
        return
    limits, samples = np.finfo(number.carrier), prod(signal.shape[: declaration.convention.ndim])
    relative = abs(signal / peak)
    # An FFT of the spectrum, or Bluestein's convolution, enlarges the sum of the samples again.
    if peak > float(limits.max) / (_HEADROOM * samples * float(relative.sum())):
        raise UsageError(
            f"its values are too large for {number.name}: sums of them may overflow. Scale them down."
        )
    if peak * sqrt(np.mean(relative**2)) < float(limits.tiny) * samples:
        raise UsageError(
            f"its values are too small for {number.name}: results lose digits to underflow. Scale them up."
        )


def _as_signal(declaration: Declaration, stored: Array) -> Array:
    algebra, layout, ndim = declaration.convention.algebra, declaration.layout, declaration.convention.ndim
    # In an empty signal as the candidate gets it, the axes of length 0 are the signal's own.
    example = layout.encode(np.zeros((0,) * ndim + algebra.sample_shape), layout.signals)
    pattern = example.shape
    if len(pattern) == 1 and stored.ndim == 2 and 1 in stored.shape:  # MATLAB has only rows and columns.
        stored = stored.reshape(-1)
    as_taken = stored.ndim == len(pattern) and all(
        n in (0, m) for n, m in zip(pattern, stored.shape, strict=True)
    )
    rgb = algebra.sample_shape == (4,) and stored.shape[ndim:] == (3,) and not as_taken
    if not (as_taken or rgb):
        wanted = ", ".join(str(n or "any") for n in pattern)
        raise UsageError(f"its shape is {stored.shape}, but the candidate takes ({wanted}).")
    shape = (
        stored.shape[:ndim] if rgb else tuple(m for n, m in zip(pattern, stored.shape, strict=True) if not n)
    )
    if objection := declaration.objection_to(shape):
        raise UsageError(objection)
    takes_complex = algebra.is_complex or (as_taken and example.dtype.kind == "c")
    if stored.dtype.kind == "c" and declaration.claim.is_real:
        raise UsageError("it holds complex numbers, but the signal is declared real.")
    if stored.dtype.kind == "c" and not takes_complex:
        raise UsageError(f"it holds complex numbers, but the components of {algebra.name} are real.")
    with np.errstate(over="ignore"):
        numbers = stored.astype(np.complex128 if takes_complex else np.float64)
    if not np.isfinite(numbers).all():
        raise UsageError("it holds NaN or infinity, so its transform is undefined.")
    signal = np.insert(numbers, 0, 0, axis=-1) if rgb else layout.decode(numbers, layout.signals)
    if declaration.pure and signal[..., 0].any():
        raise UsageError("it has a scalar part, but the candidate is declared `pure`.")
    return np.ascontiguousarray(signal)
