"""Arrays on the wire: a description in the JSON header, and little-endian bytes in C order after it."""

from __future__ import annotations

from typing import Any

import numpy as np

PROTOCOL = 1

_NAMES = "float16 float32 float64 complex64 complex128 bool int8 int16 int32 int64 uint8 uint16 uint32 uint64"
DTYPES = {name: np.dtype(name).newbyteorder("<") for name in _NAMES.split()}
_BY_KIND = {(dtype.kind, dtype.itemsize): name for name, dtype in DTYPES.items()}


def pack(arrays: list[Any]) -> tuple[list[dict[str, Any]], bytes]:
    described, parts = laid_out(arrays)
    return described, b"".join(parts)


def laid_out(arrays: list[Any]) -> tuple[list[dict[str, Any]], list[Any]]:
    """The payload as a flat array for each of them, copied only if it must be."""
    names = [_BY_KIND[array.dtype.kind, array.dtype.itemsize] for array in arrays]
    described = [{"dtype": name, "shape": array.shape} for name, array in zip(names, arrays)]
    return described, [np.asarray(array, DTYPES[name]).ravel() for name, array in zip(names, arrays)]


def unpack(described: list[dict[str, Any]], payload: bytes) -> list[Any]:
    """Read-only views of the payload. Raises ValueError, KeyError or TypeError if the two do not agree."""
    arrays, offset = [], 0
    for entry in described:
        count = 1
        for length in entry["shape"]:
            if not isinstance(length, int) or length < 0:
                raise ValueError(f"{entry['shape']} is not a shape")
            count *= length
        dtype = DTYPES[entry["dtype"]]
        flat = np.frombuffer(payload, dtype, count, offset) if count else np.empty(0, dtype)
        arrays.append(flat.reshape(entry["shape"]))
        offset += flat.nbytes
    if offset != len(payload):
        raise ValueError(f"the arrays take {offset} bytes, but {len(payload)} came")
    return arrays
