"""How the oracle's functions are compiled by Numba.

There is no fastmath, which would simplify the rounding errors that they keep to zero.
"""

import os
from collections.abc import Callable
from hashlib import sha256
from pathlib import Path
from typing import ParamSpec, TypeAlias, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

from hyperdft.reference.arrays import Array

_P = ParamSpec("_P")
_R = TypeVar("_R")

# Flat, contiguous and writable arrays. A kernel would be compiled again for any other kind.
Floats: TypeAlias = Array
Integers: TypeAlias = Array

# Numba's cache looks only at a kernel's own file, and not at its helpers or at whether indices are checked.
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_VERSION = sha256(_SOURCES + os.environ.get("NUMBA_BOUNDSCHECK", "").encode()).hexdigest()[:16]


def kernel(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """A function that Python calls. It frees the GIL. Its name in the cache changes with any source."""
    function.__qualname__ += f"_{_VERSION}"
    try:
        compiled = njit(function, nogil=True, error_model="numpy", cache=True)
    except RuntimeError:  # No cache folder is writable.
        compiled = njit(function, nogil=True, error_model="numpy")
    return cast(Callable[_P, _R], compiled)


def inlined(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """A helper that is copied into the kernels which call it. To Python it stays a plain function."""
    register_jitable(error_model="numpy", forceinline=True)(function)
    return function


def out_of_line(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """A helper that is too long to copy."""
    register_jitable(error_model="numpy")(function)
    return function
