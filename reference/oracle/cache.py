"""Recent plans, kept within a budget of bytes."""

from collections import OrderedDict
from threading import Lock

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
        plan = make_plan(length, self.get)
        cost = plan.nbytes + _OVERHEAD
        with self._lock:
            if length not in self._plans and cost <= self._budget:
                self._plans[length] = plan
                self._held += cost
                while self._held > self._budget:
                    self._held -= self._plans.popitem(last=False)[1].nbytes + _OVERHEAD
        return plan
