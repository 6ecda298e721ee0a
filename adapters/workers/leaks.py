"""Whether a call keeps memory for ever. Standalone scripts carry this code."""

from __future__ import annotations

import ctypes
import functools
import gc
import itertools
import sys
import time
from typing import Any, Callable

# A cache is bounded if it is full within this many calls, and this many bytes.
MOST_CALLS, MOST_BYTES = 2**14, 512 * 2**20

_FIRST_ROUND, _LONGEST_ROUND = 4, 256
# In bytes a call. It is below the least that malloc hands out, and above an entry in a list.
_NEGLIGIBLE = 16
_TURNS = itertools.count()


_COUNTS = "arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks keepcost"


class _MallocInfo(ctypes.Structure):
    """glibc's `struct mallinfo2`."""

    _fields_ = tuple((name, ctypes.c_size_t) for name in _COUNTS.split())


@functools.lru_cache(maxsize=None)
def _mallinfo() -> Any:
    function = getattr(ctypes.CDLL(None), "mallinfo2", None) if sys.platform == "linux" else None
    if function:
        function.restype = _MallocInfo
    return function


def _allocated() -> int:
    info = _mallinfo()()
    return int(info.uordblks + info.hblkhd)


def sees_leaks() -> bool:
    """Not without glibc, nor under a sanitizer or another allocator."""
    if not _mallinfo():
        return False
    before = _allocated()
    taken = bytearray(2**16)
    return _allocated() - before >= len(taken)


def growth(call: Callable[[Any], object], x: Any, most_calls: int, seconds: float) -> dict[str, Any] | None:
    """Call it on ever other multiples of x while its memory grows. None if that ends.

    Otherwise it gives the number of `calls`, the `bytes` that each kept, and whether time ran out first.
    """
    deadline, count, calls, total = time.monotonic() + seconds, _FIRST_ROUND, 0, 0

    def again() -> None:
        call((x * (1 - next(_TURNS) % 2**16 / 2**17)).astype(x.dtype))

    again()
    while (grown := _round(again, count, collect=calls > 0)) > _NEGLIGIBLE * count:
        calls, total = calls + count, total + grown
        has_ended = calls >= most_calls or total >= MOST_BYTES
        if has_ended or (count > _FIRST_ROUND and time.monotonic() > deadline):
            return {"calls": calls, "bytes": grown // count, "is_cut_short": not has_ended}
        count = min(2 * count, _LONGEST_ROUND, most_calls - calls)
    return None


def _round(again: Callable[[], None], count: int, collect: bool) -> int:
    """Most candidates keep nothing in the first round, and so need no slow collection of garbage."""
    was_enabled = gc.isenabled()
    if collect:
        gc.collect()
    else:
        gc.disable()  # Freeing older garbage would hide a leak.
    try:
        before = _allocated()
        for _ in range(count):
            again()
        if collect:
            gc.collect()
        return _allocated() - before
    finally:
        if was_enabled:
            gc.enable()
