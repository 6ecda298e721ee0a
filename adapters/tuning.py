"""Settings of Linux that make large arrays cheaper to pass between processes. Elsewhere they do nothing."""

import contextlib
import sys
from typing import IO

# glibc returns each large array's pages at once, and getting new ones takes longer than filling them.
KEEPING_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(256 << 20)}


def widen(*pipes: IO[bytes]) -> None:
    """Let each hold the 1 MiB that any user may ask for, so that its two ends take fewer turns."""
    if sys.platform == "linux":
        import fcntl

        for pipe in pipes:
            with contextlib.suppress(OSError):
                fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)
