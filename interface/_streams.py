"""Standard output and error that cannot change an exit status."""

import io
import sys
from contextlib import suppress
from typing import Any


class _Forgiving(io.FileIO):
    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError:  # The reader has left, as `head` does, or the disk is full.
            return len(data)


def harden_streams() -> None:
    """Neither a character that the locale lacks nor a stream that takes no more raises."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
            with suppress(OSError):  # A stream in memory has no descriptor.
                if not stream.isatty():
                    pipe = io.BufferedWriter(_Forgiving(stream.fileno(), "w", closefd=False))
                    setattr(sys, name, io.TextIOWrapper(pipe, stream.encoding, stream.errors, None, True))
