"""Settings of Linux that make large arrays cheaper to pass between processes. Elsewhere they do nothing."""

import contextlib
import ctypes
import sys
from typing import IO

# Larger arrays get pages of their own from glibc, whatever the settings.
_LARGEST_ON_HEAP = 32 << 20

# glibc returns each large array's pages at once, and getting new ones takes longer than filling them.
KEEPING_FREED_MEMORY = {
    "MALLOC_MMAP_THRESHOLD_": str(_LARGEST_ON_HEAP),
    "MALLOC_TRIM_THRESHOLD_": str(256 << 20),
}


def make_room(size: int) -> None:
    """Before work on arrays of that many bytes, give up the freed memory that they are too large to reuse."""
    if size >= _LARGEST_ON_HEAP and sys.platform == "linux":
        with contextlib.suppress(AttributeError):  # Only glibc has it.
            ctypes.CDLL(None).malloc_trim(0)


def widen(*pipes: IO[bytes]) -> None:
    """Let each hold the 1 MiB that any user may ask for, so that its two ends take fewer turns."""
    if sys.platform == "linux":
        import fcntl

        for pipe in pipes:
            with contextlib.suppress(OSError):
                fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)
