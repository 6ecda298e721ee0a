"""Working memory that is kept between calls."""

from collections import deque

import numpy as np

from hyperdft.reference.arrays import Array


class Scratch:
    """Keeps one array for reuse: faulting in fresh pages can take as long as the FFT that fills them."""

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self._idle: deque[Array] = deque(maxlen=1)  # Its methods are atomic, so no two threads get one array.

    def take(self, floats: int) -> Array:
        """At least that many floats, with any contents."""
        try:
            memory = self._idle.pop()
        except IndexError:
            return np.empty(floats)
        if len(memory) >= floats:
            return memory
        # A sweep through the lengths would otherwise outgrow the array at every call.
        return np.empty(max(floats, min(len(memory) * 3 // 2, self._budget // memory.itemsize)))

    def give_back(self, memory: Array) -> None:
        if memory.nbytes <= self._budget:
            self._idle.append(memory)


SCRATCH = Scratch(96 << 20)
