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
# For each of these sizes, a thread of glibc keeps up to so many freed blocks, which count as in use.
_KEPT_SIZES, _KEPT_BLOCKS = range(24, 1033, 16), 16

_COUNTS = "arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks keepcost"


class _MallocInfo(ctypes.Structure):
    """glibc's `struct mallinfo2`."""

    _fields_ = tuple((name, ctypes.c_size_t) for name in _COUNTS.split())


@functools.lru_cache(maxsize=None)
def _glibc() -> Any:
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    if libc is None or not hasattr(libc, "mallinfo2"):
        return None
    libc.mallinfo2.restype = _MallocInfo
    libc.malloc.restype = ctypes.c_void_p
    libc.free.argtypes = libc.malloc_usable_size.argtypes = [ctypes.c_void_p]
    return libc


def _allocated() -> int:
    info = _glibc().mallinfo2()
    return int(info.uordblks + info.hblkhd)


def _allocated_with_store_full() -> int:
    """A leak that draws on the thread's store of freed blocks adds nothing until that is filled again."""
    libc = _glibc()
    for size in _KEPT_SIZES:
        blocks, wanted = [], _KEPT_BLOCKS
        while wanted:
            blocks.append(libc.malloc(size))
            # It may hand out a block of the next size, until those run out.
            if libc.malloc_usable_size(blocks[-1]) != size + _KEPT_SIZES.step:
                wanted -= 1
        for block in blocks:
            libc.free(block)
    return _allocated()


def sees_leaks() -> bool:
    """Not without glibc, nor under a sanitizer or another allocator."""
    if not _glibc():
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
        before = _allocated_with_store_full()
        for _ in range(count):
            again()
        if collect:
            gc.collect()
        return _allocated_with_store_full() - before
    finally:
        if was_enabled:
            gc.enable()
