"""What is kept between calls, each within a budget of bytes: recent plans, and working memory."""

from collections import OrderedDict, deque
from threading import Lock

import numpy as np

from hyperdft.reference.arrays import Array
from hyperdft.reference.oracle.plans import Plan, make_plan

# What Python's own objects take, which is most of a short plan.
_OVERHEAD = 1024


class PlanCache:
    """The least recently used plan goes first. One that exceeds the whole budget is never kept."""

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self._held = 0
        self._plans: OrderedDict[int, Plan] = OrderedDict()
        self._lock = Lock()

    def get(self, length: int) -> Plan:
        with self._lock:
            if length in self._plans:
                self._plans.move_to_end(length)
                return self._plans[length]
        plan = make_plan(length)
        cost = plan.nbytes + _OVERHEAD
        with self._lock:
            if length not in self._plans and cost <= self._budget:
                self._plans[length] = plan
                self._held += cost
                while self._held > self._budget:
                    self._held -= self._plans.popitem(last=False)[1].nbytes + _OVERHEAD
        return plan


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
        return memory if len(memory) >= floats else np.empty(floats)

    def give_back(self, memory: Array) -> None:
        if memory.nbytes <= self._budget:
            self._idle.append(memory)
