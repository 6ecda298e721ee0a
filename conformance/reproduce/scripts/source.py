"""Arrays and helper functions as Python source, bit for bit."""

import base64
import inspect
import re
import textwrap
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np

from hyperdft.adapters.workers.wire import pack
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.conformance.inputs.waveforms import waveform
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array

LITERAL_NUMBERS = 160

_SPARSE = """
def sparse(shape, dtype, entries):
    x = np.zeros(shape, dtype)
    for index, value in entries.items():
        x[index] = value
    return x
"""
_UNPACK = """
def unpack(shape, dtype, text):
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), dtype).reshape(shape).copy()
"""


class Source:
    """Collects the imports and helper functions that the expressions it hands out need."""

    def __init__(self) -> None:
        self.imports = {"os", "sys"}
        self.helpers: dict[str, None] = {}

    def helper(self, text: str, *imports: str) -> None:
        self.helpers[text.strip()] = None
        self.imports.update(imports)

    def function(self, function: Callable[..., Any]) -> None:
        """Carry one of the NumPy-only functions of hyperdft itself, without its annotations."""
        self.helper(re.sub(r"(: (Any|str|int)| -> Any)(?=[,):])", "", inspect.getsource(function)))

    def array(self, array: Array) -> str:
        dtype, nonzero = array.dtype.name, np.argwhere(array)
        if array.size and array.size <= LITERAL_NUMBERS:
            return f"np.array({_nested(array.tolist())}, {dtype!r})"
        if len(nonzero) <= 16:
            self.helper(_SPARSE)
            return f"sparse({array.shape}, {dtype!r}, {entries(array, nonzero)})"
        self.helper(_UNPACK, "base64", "zlib")
        text = base64.b64encode(zlib.compress(pack([array])[1])).decode()
        return f'unpack({array.shape}, {dtype!r}, """\n{textwrap.fill(text, 100)}""")'

    def signal(self, step: Step, algebra: Algebra, array: Array, *, brief: bool) -> str:
        """By its recipe where that is the shorter form, and gives these very numbers."""
        recipe = step.signal
        long = brief or array.size > LITERAL_NUMBERS
        if (
            not long
            or recipe.kind in (SignalKind.TONE, SignalKind.IMPULSE)
            or not _equals(recipe, algebra, step, array)
        ):
            return self.array(array)
        self.function(waveform)
        reals = f"waveform{recipe.arguments(algebra, step.precision)!r}"
        reals = f"np.ldexp({reals}, {recipe.exponent})" if recipe.exponent else reals
        return f"{reals}.astype({step.precision!r}).view({array.dtype.name!r}).reshape({array.shape})"


def _equals(recipe: Signal, algebra: Algebra, step: Step, array: Array) -> bool:
    made = recipe.array(algebra, step.precision)
    return made.dtype == array.dtype and np.array_equal(made, array)


def entries(array: Array, indices: Array) -> str:
    """A dict of some entries of an array, by index."""
    pairs = (f"{tuple(index)}: {_nested(array[tuple(index)].item())}" for index in indices.tolist())
    return "{" + ", ".join(pairs) + "}"


def _nested(values: Any, indent: str = "\n    ") -> str:
    if isinstance(values, complex):
        # Python reads -1j as having a real part of -0.0.
        return f"complex({values.real!r}, {values.imag!r})"
    if not isinstance(values, list):
        return repr(values)
    parts = [_nested(value, indent + " ") for value in values]
    line = "[" + ", ".join(parts) + "]"
    return line if len(line) <= 90 and "\n" not in line else "[" + f",{indent} ".join(parts) + "]"
