"""Arrays as Python source, bit for bit."""

import base64
import zlib
from typing import Any

import numpy as np
from msgspec.structs import replace

from hyperdft.adapters.workers.wire import pack
from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array

LITERAL_NUMBERS = 160


def array(values: Array) -> str:
    dtype, nonzero = values.dtype.name, np.argwhere(values)
    if values.size and values.size <= LITERAL_NUMBERS:
        return f"np.array({_nested(values.tolist())}, {dtype!r})"
    if len(nonzero) <= 16:
        return f"sparse({values.shape}, {dtype!r}, {entries(values, nonzero)})"
    text = base64.b64encode(zlib.compress(pack([values])[1])).decode()
    lines = "\n".join(text[start : start + 100] for start in range(0, len(text), 100))
    return f'unpack({values.shape}, {dtype!r}, """\n{lines}""")'


def signal(recipe: Signal, precision: str, algebra: Algebra, values: Array, *, brief: bool) -> str:
    """By its recipe where that is the shorter form, and gives these very numbers."""
    real = algebra.name == "complex" and not np.iscomplexobj(values)
    long = brief or values.size > LITERAL_NUMBERS
    recipe = replace(recipe, flaw=(), traits=(), spoiler="")  # `waveform` takes none of these.
    if (
        not long
        or recipe.kind in (SignalKind.TONE, SignalKind.IMPULSE)
        or not _equals(recipe.array(algebra, precision, real=real), values)
    ):
        return array(values)
    reals = f"waveform{recipe.arguments(algebra, precision, real)!r}"
    reals = f"np.ldexp({reals}, {recipe.exponent})" if recipe.exponent else reals
    return f"{reals}.astype({precision!r}).view({values.dtype.name!r}).reshape({values.shape})"


def _equals(made: Array, array: Array) -> bool:
    return made.dtype == array.dtype and np.array_equal(made, array)


def entries(array: Array, indices: Array) -> str:
    """A dict of some entries of an array, by index."""
    pairs = (f"{tuple(index)}: {_nested(array[tuple(index)].item())}" for index in indices.tolist())
    return "{" + ", ".join(pairs) + "}"


def _nested(values: Any, indent: str = "\n    ") -> str:
    if isinstance(values, complex):
        # Python reads -1j as having a real part of -0.0.
        return f"complex({_nested(values.real)}, {_nested(values.imag)})"
    if not isinstance(values, list):
        return repr(values) if np.isfinite(values) else f"float({str(values)!r})"
    parts = [_nested(value, indent + " ") for value in values]
    line = "[" + ", ".join(parts) + "]"
    return line if len(line) <= 90 and "\n" not in line else "[" + f",{indent} ".join(parts) + "]"
