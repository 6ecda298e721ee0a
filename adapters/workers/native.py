"""Functions of shared libraries, called without a header. Standalone scripts carry this code."""

from __future__ import annotations

import ctypes
import os
import re
from typing import Any

import numpy as np

LIBRARY_NAME = r".*\.(so(\.\d+)*|dylib|dll)"


class _AddressInfo(ctypes.Structure):
    """POSIX's `Dl_info`."""

    _fields_ = (("file", ctypes.c_char_p), *((name, ctypes.c_void_p) for name in ("base", "name", "start")))


class NativeFunction:
    """Arrays go as pointers, None as NULL, whole numbers as 64 bits and other numbers as doubles.

    It returns what the function does, read as a pointer. Raises ImportError if there is no such function.
    """

    def __init__(self, library: str, symbol: str) -> None:
        name = os.path.basename(library)
        try:
            loaded = ctypes.CDLL(library)
        except OSError as error:
            raise ImportError(f"the library {name} cannot be loaded: {error}") from None
        try:
            self._function = loaded[symbol]
        except AttributeError:
            raise ImportError(
                f'the library {name} exports no function {symbol}. In C++, declare it extern "C"'
            ) from None
        self._function.restype = ctypes.c_void_p

    def __call__(self, *arguments: Any) -> Any:
        return self._function(*map(_in_c, arguments))

    def version(self) -> dict[str, str]:
        """That in the name of the library's real file, such as libfftw3.so.3.6.10."""
        info = _AddressInfo()
        if os.name != "posix" or not ctypes.CDLL(None).dladdr(self._function, ctypes.byref(info)):
            return {}
        found = re.fullmatch(r"(.*)\.so\.([\d.]+)", os.path.basename(os.path.realpath(info.file.decode())))
        return {found[1]: found[2]} if found else {}


def _in_c(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return ctypes.c_void_p(value.ctypes.data)
    if isinstance(value, (list, tuple)):
        items = [_in_c(item) for item in value]
        if len({type(item) for item in items}) != 1:
            raise TypeError("a list goes to C as an array, so it needs items that are all of one type")
        return (type(items[0]) * len(items))(*items)
    if isinstance(value, int):
        return ctypes.c_int64(value)
    if isinstance(value, float):
        return ctypes.c_double(value)
    return ctypes.c_char_p(value.encode()) if isinstance(value, str) else ctypes.c_void_p(value)
