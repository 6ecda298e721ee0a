"""Arrays amid memory that shows any stray access. Standalone scripts carry this code.

Beside each array lies poison: a write changes it, and a read carries it into the result. Beyond the poison
lie guard pages. Nothing has touched those, so the system can tell afterwards whether the call did, and no
process has to crash for it.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import mmap
import sys
from typing import Any, Iterator

import numpy as np

# Where an array lies: amid poison, which is cheap; or with its start or its end against a guard page.
PADDED, START, END, ALIGNED_END = "padded", "start", "end", "aligned-end"
FROM_NUMPY = "an array that it made"

_OWNERS = ("`x`", "`h`", "`mu`", "`nu`", "`xi`", "`out`", FROM_NUMPY)
_INSIDE, _BEFORE, _AFTER = range(3)
_SIDES = ("", "before the start of", "past the end of")
# The widest vector instructions need this.
_ALIGNMENT = 64
_PADDING = 1024
_GUARD = 16 * mmap.PAGESIZE


@functools.lru_cache(maxsize=None)
def _poison(dtype: Any, owner: str, side: int) -> bytes:
    """A signalling NaN whose leading bits say where it lay. Arithmetic keeps those, and makes it quiet."""
    width = np.finfo(dtype).bits // 8 if dtype.kind in "fc" else max(dtype.itemsize, 2)
    number = np.finfo(f"f{width}")
    mark = 1 + 3 * _OWNERS.index(owner) + side
    bits = (2**number.nexp - 1) << number.nmant | mark << (number.nmant - 10)
    return int(bits).to_bytes(width, sys.byteorder)


@functools.lru_cache(maxsize=None)
def _mincore() -> Any:
    """The system's call for which pages are in use, if it has one that tells the truth."""
    if sys.platform == "win32":
        return None
    mincore = ctypes.CDLL(None).mincore
    mincore.argtypes = ctypes.c_void_p, ctypes.c_size_t, ctypes.c_char_p
    memory, pages = _untouched(2 * mmap.PAGESIZE), ctypes.create_string_buffer(2)
    memory.read_byte()
    mincore(_address(memory), len(memory), pages)
    return mincore if [page & 1 for page in pages.raw] == [1, 0] else None


def sees_reads() -> bool:
    return _mincore() is not None


def _untouched(size: int) -> Any:
    memory = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
    with contextlib.suppress(AttributeError, OSError):  # A huge page would bring its neighbours into use.
        memory.madvise(mmap.MADV_NOHUGEPAGE)
    return memory


def _address(memory: Any) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(memory))


class Region:
    """The `size` bytes of one array, and their surroundings. Making one makes no NumPy array."""

    def __init__(self, owner: str, size: int, dtype: Any, placement: str) -> None:
        self.owner, self.size, self._dtype = owner, size, dtype
        self._guard = 0 if placement == PADDED else _GUARD
        if placement == PADDED:
            self.memory = bytearray(size + 2 * _PADDING + _ALIGNMENT)
            self.start = _PADDING + -_address(self.memory) % _ALIGNMENT
        else:
            room = (size // mmap.PAGESIZE + 2) * mmap.PAGESIZE
            self.memory = _untouched(room + 2 * _GUARD)
            self.start = _GUARD if placement == START else _GUARD + room - size
            if placement == ALIGNED_END:
                self.start -= self.start % _ALIGNMENT
        self.address = _address(self.memory) + self.start
        self._margins = {
            _BEFORE: slice(self._guard, self.start),
            _AFTER: slice(self.start + size, len(self.memory) - self._guard),
        }
        for side, margin in self._margins.items():
            self.memory[margin] = self._pattern(side, margin)

    def _pattern(self, side: int, part: slice) -> bytes:
        word = _poison(self._dtype, self.owner, side)
        first, length = (part.start - self.start) % len(word), part.stop - part.start
        return bytes((word * (length // len(word) + 2))[first : first + length])

    def spoil(self) -> None:
        """Fill the array itself with poison."""
        inside = slice(self.start, self.start + self.size)
        self.memory[inside] = self._pattern(_INSIDE, inside)

    def array(self, shape: Any, dtype: Any) -> Any:
        return np.ndarray(shape, dtype, self.memory, self.start)

    def strays(self) -> Iterator[str]:
        """Each stray access since the last look."""
        for side, margin in self._margins.items():
            is_touched, poison = self._is_touched(side), self._pattern(side, margin)
            now, beyond = self.memory[margin], b"" if is_touched is False else self._guard_pages(side)
            if now != poison or beyond.strip(b"\0"):
                self.memory[margin], outward = poison, -1 if side == _BEFORE else 1
                changed = np.frombuffer(now, np.uint8) != np.frombuffer(poison, np.uint8)
                written = np.concatenate([changed[::outward], np.frombuffer(beyond, np.uint8)[::outward]])
                width = len(_poison(self._dtype, self.owner, side))
                reach = (np.flatnonzero(written)[-1] // width + 1) * width
                yield f"writes {reach:,} bytes {_SIDES[side]} {self.owner}"
            elif is_touched:
                yield f"reads {_SIDES[side]} {self.owner}"

    def _guard_pages(self, side: int) -> bytes:
        return bytes(self.memory[: self._guard] if side == _BEFORE else self.memory[-self._guard :])

    def _is_touched(self, side: int) -> bool | None:
        """None if that cannot be told. All the pages are in use in a process that locks its memory."""
        if not self._guard:
            return False
        pages = ctypes.create_string_buffer(self._guard // mmap.PAGESIZE)
        first = self.address - self.start + (0 if side == _BEFORE else len(self.memory) - self._guard)
        if not sees_reads() or _mincore()(first, self._guard, pages):
            return None
        used = [page & 1 for page in pages.raw]
        return None if all(used) else any(used)


class Guard:
    """Places the arrays of one call, whose signal has that `dtype`. With no `placement` they are plain."""

    def __init__(self, placement: str, dtype: Any) -> None:
        self.placement, self.dtype = placement, dtype
        self.regions: list[Region] = []

    def region(self, owner: str, size: int) -> Region:
        self.regions.append(Region(owner, size, self.dtype, self.placement or PADDED))
        return self.regions[-1]

    def copy(self, name: str, values: Any) -> Any:
        if not self.placement:
            return values.copy()
        array = self.region(f"`{name}`", values.nbytes).array(values.shape, values.dtype)
        array[...] = values
        return array

    def breach(self, result: Any) -> dict[str, str] | None:
        """The `fault` and the `message` of what the call did wrong, if anything."""
        if not self.regions:
            return None
        strays = [{"fault": "bounds", "message": text} for each in self.regions for text in each.strays()]
        writes = [each for each in strays if each["message"].startswith("writes")]
        return next(filter(None, (*writes, _poison_in(result), *strays)), None)


def _poison_in(result: Any) -> dict[str, str] | None:
    if result.dtype.kind not in "fc" or result.real.itemsize > 8 or not np.isnan(result).any():
        return None
    number = np.finfo(result.dtype)
    reals = np.ascontiguousarray(result).reshape(-1).view(number.dtype)
    bits = reals[np.isnan(reals)].view(f"u{number.bits // 8}").astype(np.uint64)
    leading = (bits >> np.uint64(number.nmant - 10)).astype(np.int64)
    marks, is_quiet = (leading & 511) - 1, leading & 512 > 0
    ours = (marks >= 0) & (marks < 3 * len(_OWNERS))
    if not ours.any():
        return None
    owner, side = divmod(int(marks[ours][0]), 3)
    if side != _INSIDE:
        return {"fault": "bounds", "message": f"reads {_SIDES[side]} {_OWNERS[owner]}"}
    if is_quiet[ours].any():
        what = FROM_NUMPY if _OWNERS[owner] == FROM_NUMPY else "its output"
        return {"fault": "uninitialised", "message": f"reads {what} before writing it"}
    return {
        "fault": "unwritten",
        "message": f"leaves {ours.sum():,} of the {reals.size:,} real numbers of its result unwritten",
    }
