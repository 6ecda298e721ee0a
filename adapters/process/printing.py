"""What a worker prints. A thread reads it as it comes, so that the worker never waits on a full pipe."""

import os
import re
import select
import threading
from contextlib import suppress
from typing import IO

from hyperdft.adapters.process.sanitizers import report_in

_SHOWN = 4000
# A sanitizer's report is long, and its start says most.
_KEPT = 2**16
_CHUNK = 2**16
# Without `poll`, as on Windows, what was printed a moment ago may be missing.
_CAN_POLL = hasattr(select, "poll")


class Printed:
    """The end of a stream, and of any other bytes that are added."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self._end, self._lock = stream, b"", threading.RLock()
        if _CAN_POLL:
            os.set_blocking(stream.fileno(), False)
        self._thread = threading.Thread(target=self._follow, daemon=True)
        self._thread.start()

    def add(self, chunk: bytes) -> None:
        with self._lock:
            self._end = (self._end + chunk)[-_KEPT:]

    def text(self) -> str:
        """With all that was written before this call, even if the thread has not had its turn."""
        if _CAN_POLL:
            self._read_ready()
        text = self._end.decode(errors="replace")
        if report := report_in(text):
            return report[:_SHOWN]
        # The first word may have been cut, and could be what is left of a path.
        return re.sub(r"^\S{0,200}", "...", text[-_SHOWN:], count=1) if len(text) > _SHOWN else text

    def reset(self, text: str) -> None:
        """Forget all that was printed since `text` was."""
        self.text()
        with self._lock:
            self._end = text.encode()

    def wait(self, seconds: float) -> None:
        """For the stream to end."""
        self._thread.join(seconds)

    def _follow(self) -> None:
        if _CAN_POLL:
            ready = select.poll()
            ready.register(self._stream, select.POLLIN)
            while ready.poll() and self._read_ready():
                pass
        else:
            while chunk := os.read(self._stream.fileno(), _CHUNK):
                self.add(chunk)
        with self._lock:
            self._stream.close()

    def _read_ready(self) -> bool:
        """As much as a pipe holds. False once the stream has ended."""
        with self._lock, suppress(BlockingIOError):
            chunk = b"" if self._stream.closed else os.read(self._stream.fileno(), _CHUNK)
            self.add(chunk)
            return bool(chunk)
        return True
