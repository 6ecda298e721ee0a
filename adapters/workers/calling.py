"""A request becomes a call, with its arguments, result buffer and plan. Scripts carry this code."""

from __future__ import annotations

import contextlib
import importlib
import threading
from typing import Any, ContextManager

import numpy as np

from .allocator import guarding_numpy
from .guards import PADDED, Guard, Region
from .native import NativeFunction

# Few libraries can make or free plans in several threads at once, even if they can run them so.
_PLANNING = threading.Lock()


class _Buffers:
    """What a call's names stand for: the request's `arrays`, and the `out` that the result is read from."""

    def __init__(self, request: dict[str, Any], arrays: list[Any], guard: Guard) -> None:
        self.arrays, self.out, self.plan = list(arrays), None, None
        self.regions: list[Region] = []
        self._request, self._written = request, None
        if "into" not in request:
            return
        x, like = arrays[0], request.get("result")
        shape, dtype = x.shape, x.dtype.newbyteorder("=")
        if like:
            real = np.zeros((), dtype).real.dtype
            shape, dtype = like["shape"], np.result_type(real, np.complex64) if like["complex"] else real
        size = int(np.prod(shape)) * dtype.itemsize
        if request["into"] == "x":
            self._written = guard.region("`x`", max(size, x.nbytes))
            self.arrays[0] = self._written.array(x.shape, x.dtype)
        else:
            self._written = guard.region("`out`", size)
        self.out = self._written.array(shape, dtype)

    def fill(self, x: Any) -> None:
        """With the call's signal, and with poison wherever its result is to be written."""
        if self._written:
            self._written.spoil()
        if self.arrays[0] is not x:
            self.arrays[0][...] = x

    def take_from(self, planned: _Buffers, names: list[str]) -> None:
        """The plan, and those of its buffers that it was made for."""
        self.plan = planned.plan
        if "x" in names:
            self.arrays[0] = planned.arrays[0]
        if self._request.get("into") in names:
            self.out, self._written = planned.out, planned._written

    def arguments(self, entries: list[dict[str, Any]] | None, function: Any) -> list[Any]:
        wraps = [] if isinstance(function, NativeFunction) else self._request["wrap"]
        arrays = [*map(_wrapped, self.arrays, wraps)] if wraps else self.arrays
        return arrays if entries is None else [self._argument(entry, arrays, wraps) for entry in entries]

    def _argument(self, entry: dict[str, Any], arrays: list[Any], wraps: list[str]) -> Any:
        if "plan" in entry:
            return self.plan
        if "array" in entry or "out" in entry:
            array = arrays[entry["array"]] if "array" in entry else _wrapped(self.out, [*wraps, ""][0])
            return array[entry["part"]] if "part" in entry else array
        if "list" in entry:
            entry = {**entry, "value": [self._argument(each, arrays, wraps) for each in entry["list"]]}
        return tuple(entry["value"]) if entry.get("tuple") else entry["value"]


def _wrapped(array: Any, wrap: str) -> Any:
    if wrap == "tuple":
        return array[0, ...], array[1, ...]
    if wrap == "quaternion":
        array = importlib.import_module("quaternion").as_quat_array(array)
        return array[()] if isinstance(array, np.ndarray) and not array.ndim else array
    return array[()] if wrap == "scalar" else array


class Caller:
    """Makes the calls of one thread. A request names the slot of its plan, and says what the plan is for."""

    def __init__(self, functions: dict[str, Any]) -> None:
        self._functions = functions
        self._plans: dict[int, tuple[str, _Buffers]] = {}
        # This is entered for the function alone, and not while its arguments are made.
        self.around: ContextManager[None] = contextlib.nullcontext()

    def call(
        self, request: dict[str, Any], arrays: list[Any], kwargs: dict[str, Any], guard: Guard
    ) -> tuple[Any, list[Any]]:
        """The result, and the arrays that must be as they were. `guard` has placed the arrays."""
        function, planning = self._functions[request["function"]], request.get("plan")
        with guarding_numpy(guard) if guard.placement not in ("", PADDED) else contextlib.nullcontext():
            buffers = _Buffers(request, arrays, guard)
            if planning:
                planned = self._planned(request, arrays, guard)
                buffers.take_from(planned, planning["owns"])
                guard.regions += planned.regions
            buffers.fill(arrays[0])
            arguments = buffers.arguments(request.get("args"), function)
            with self.around:
                result = function(*arguments, **kwargs)
        kept = [arrays[0], *buffers.arrays[1:]] if request.get("into") == "x" else buffers.arrays
        if buffers.out is None:
            return result, kept
        # A plan's buffer is meant to be written again.
        return buffers.out.copy() if planning and request["into"] in planning["owns"] else buffers.out, kept

    def _planned(self, request: dict[str, Any], arrays: list[Any], guard: Guard) -> _Buffers:
        planning = request["plan"]
        slot, make = planning["slot"], self._functions[planning["function"]]
        if slot in self._plans and (planning["renew"] or self._plans[slot][0] != planning["key"]):
            self._free(slot)
        if slot not in self._plans:
            self._plans[slot] = (
                planning["key"],
                _new_plan(make, request, arrays, Guard(guard.placement, guard.dtype)),
            )
        return self._plans[slot][1]

    def _free(self, slot: int) -> None:
        _, planned = self._plans.pop(slot)
        if "free" in self._functions:
            with _PLANNING:
                self._functions["free"](planned.plan)

    def free_all(self) -> None:
        for slot in list(self._plans):
            self._free(slot)


def _new_plan(make: Any, request: dict[str, Any], arrays: list[Any], guard: Guard) -> _Buffers:
    """It gets arrays of its own, since it may keep them, and write into x while it tries its algorithms."""
    planning, copies = request["plan"], list(arrays)
    for place, (name, array) in enumerate(zip(request["names"], arrays)):
        if name in planning["owns"] and isinstance(array, np.ndarray):
            copies[place] = guard.copy(name, array.astype(array.dtype.newbyteorder("="), order="C"))
    if request.get("into") not in planning["owns"]:
        request = {key: value for key, value in request.items() if key != "into"}
    planned = _Buffers(request, copies, guard)
    planned.fill(copies[0])
    with _PLANNING:
        planned.plan = make(*planned.arguments(planning["args"], make))
    if planned.plan is None:
        raise ValueError(f"`{planning['function']}` gave no plan")
    planned.regions = guard.regions
    return planned
