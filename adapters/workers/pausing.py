"""Makes threads take turns inside a call, so that a race shows."""

from __future__ import annotations

import itertools
import os
import sys
import time
from typing import Any

_PAUSES = 8
_OURS = os.path.dirname(__file__)


class Pausing:
    """Hands over to other threads at a few of the lines that run inside `with`.

    On a busy machine, one thread would otherwise finish all its calls before the next got a processor.
    """

    def __init__(self, every: int) -> None:
        self._every, self._lines = every, itertools.count(1)

    def __enter__(self) -> None:
        sys.settrace(self._trace)

    def __exit__(self, *_: object) -> None:
        sys.settrace(None)

    def _trace(self, frame: Any, event: str, argument: Any) -> Any:
        if os.path.dirname(frame.f_code.co_filename) == _OURS:
            return None
        line = next(self._lines)
        if line > _PAUSES * self._every:
            sys.settrace(None)
        elif line % self._every == 0:
            time.sleep(1e-5)
        return self._trace
