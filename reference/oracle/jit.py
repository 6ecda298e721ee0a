"""Functions that run as machine code, and when it is made.

A kernel's annotations are its signature: `int`, `float`, `Floats`, `Integers` and tuples of these. Every
function that it calls is compiled with it.
"""

import os
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property, partial
from threading import RLock
from typing import Annotated, Any, Generic, ParamSpec, TypeAlias, TypeVar

import numpy as np

from hyperdft.reference.arrays import Array
from hyperdft.reference.oracle import code_cache, machine

_P = ParamSpec("_P")
_R = TypeVar("_R")

# Contiguous arrays, which a kernel sees as flat; a complex number is two floats. Compiled code has only their
# addresses: no lengths, slices or negative indices.
Floats: TypeAlias = Annotated[Array, "float64"]
Integers: TypeAlias = Annotated[Array, "int64"]

OUT_OF_LINE: set[Callable[..., Any]] = set()

_units: defaultdict[str, list["Kernel[..., Any]"]] = defaultdict(list)
_lock = RLock()


def out_of_line(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Compile one copy of a long function. Any other is copied into its callers."""
    OUT_OF_LINE.add(function)
    return function


class Kernel(Generic[_P, _R]):
    """A function that Python calls. It frees the GIL, and does not check the types of its arguments."""

    def __init__(self, function: Callable[_P, _R], unit: str) -> None:
        self.function, self._unit = function, unit
        _units[unit].append(self)

    @cached_property
    def run(self) -> Callable[_P, _R]:
        prepare(self._unit)
        return self.run


def kernel(unit: str) -> Callable[[Callable[_P, _R]], Kernel[_P, _R]]:
    """The kernels of one unit are compiled together, when the first of them is needed."""
    return lambda function: Kernel(function, unit)


def prepare(unit: str, announce: Callable[[], None] = lambda: None) -> None:
    """Load a unit's kernels, calling `announce` first if they have to be compiled."""
    with _lock:
        waiting = [each for each in _units[unit] if "run" not in vars(each)]
        functions = [each.function for each in waiting]
        if waiting and os.environ.get("NUMBA_DISABLE_JIT", "0") in ("", "0"):
            names = [function.__name__ for function in functions]
            functions = machine.load(_machine_code(unit, functions, announce), names)
        else:
            functions = [partial(_as_python, function) for function in functions]
        for each, function in zip(waiting, functions, strict=True):
            each.run = function


def _as_python(function: Callable[..., _R], *arguments: Any) -> _R:
    return function(*map(_flat, arguments))


def _flat(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.reshape(-1).view(value.real.dtype)
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_flat, value))
    return value


def _machine_code(unit: str, functions: list[Callable[..., Any]], announce: Callable[[], None]) -> bytes:
    name = code_cache.file_name(unit, sorted(function.__name__ for function in functions), machine.identity())
    code = code_cache.read(name)
    if code is None:
        announce()
        from hyperdft.reference.oracle.compiler import optimised_module

        code = machine.target().emit_object(optimised_module(functions))
        code_cache.write(name, code)
    return code
