"""Standard output and error that cannot spoil an exit status."""

import io
import sys
from contextlib import suppress
from typing import Any


class _Forgiving(io.FileIO):
    """It raises once at most, since Python would meet the error again as it exits."""

    must_arrive = True

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:  # The reader has left, as `head` does.
            return len(data)
        except OSError:
            if not _Forgiving.must_arrive:
                return len(data)
            _Forgiving.must_arrive = False
            raise


def let_output_be_lost() -> None:
    """For a command whose result is its files: a stream on a full disk must not contradict them."""
    _Forgiving.must_arrive = False


def harden_streams() -> None:
    """Neither a character that the locale lacks nor a closed pipe raises."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
            with suppress(OSError):  # A stream in memory has no descriptor.
                if not stream.isatty():
                    pipe = io.BufferedWriter(_Forgiving(stream.fileno(), "w", closefd=False))
                    setattr(sys, name, io.TextIOWrapper(pipe, stream.encoding, stream.errors, None, True))
