"""Calls a Python candidate where it runs: memory layouts, mutation, aliasing and threads all happen here."""

from __future__ import annotations

import contextlib
import importlib
import inspect
import sys
import threading
import time
from functools import partial
from typing import Any, ContextManager, Dict, List, Optional, Tuple

import numpy as np

from . import gradients, leaks, loading
from .allocator import reaches_numpy
from .branches import Observer
from .calling import Caller
from .guards import Guard, sees_reads
from .libraries import ArrayLibrary, open_library, staying_compiled
from .native import NativeFunction
from .own_files import OwnFiles
from .pausing import Pausing
from .reachable import Reachable
from .results import Declined, as_array, describe, failure_of_candidate, failure_of_worker, for_the_wire
from .tracing import Tracer, tracer_for
from .unpickling import unpickled
from .views import VIEWS
from .wire import PROTOCOL

_FEATURES = ("mutation", "aliasing", "threads", "lines", "queue", "guards")


# A reply and its arrays.
Answer = Tuple[Dict[str, Any], List[Any]]
_Watcher = Optional[ContextManager[None]]


class Host:
    """Answers the requests of the worker protocol, with arrays already unpacked."""

    def __init__(self) -> None:
        self._functions: dict[str, Any] = {}
        self._caller = Caller({})
        self._kwargs: dict[str, dict[str, Any]] = {}
        self._kept: list[tuple[Any, Any]] = []
        self._library = ArrayLibrary()
        self._reused: dict[Any, Any] = {}
        self._tracer: Tracer | None = None
        self._observer: Observer | None = None

    def answer(self, request: dict[str, Any], arrays: list[Any]) -> Answer:
        if request["op"] == "load":
            try:
                return self._load(request, arrays), []
            except KeyboardInterrupt:
                raise
            except BaseException as error:
                text = describe(error)
                return {"error": text + loading.shadowing(text, request.get("path", ()))}, []
        if request["op"] == "threads":
            if self._tracer:
                self._tracer.lose_sight()
            reply, results = self._threads(request, arrays)
            return {**reply, **(self._tracer.news() if self._tracer else {})}, results
        watcher = self._observer if request.get("trace") else self._tracer
        call = self._repeated if "repeat" in request else self._call
        reply, results = call(self._caller, request, arrays, watcher)
        return {**reply, **(watcher.news() if watcher else {})}, results

    def _load(self, request: dict[str, Any], arrays: list[Any]) -> dict[str, Any]:
        sys.path[:0] = [entry for entry in request.get("path", ()) if entry not in sys.path]
        before, threads = loading.top_level_modules(), threading.active_count()
        if request.get("library"):
            self._library = open_library(**request["library"])
        for name in request.get("imports", ()):
            importlib.import_module(name)
        if request.get("pickled"):
            request = {**request, **unpickled(request["pickled"], arrays[0])}
            self._kwargs = request["kwargs"]
        if request.get("module"):
            module = _resolve(request["module"])
            offered = {name: getattr(module, spec, None) for name, spec in request["functions"].items()}
            self._functions = {name: function for name, function in offered.items() if callable(function)}
        else:
            self._functions = {name: _resolve(spec) for name, spec in request["functions"].items()}
        for name, function in self._functions.items():
            if not callable(function):
                raise TypeError(f"{name} is a {type(function).__name__}, which cannot be called")
            if name in request.get("without_args", ()):
                loading.refuse_unbound(function)
        self._caller = Caller(self._functions)
        native = [each for each in self._functions.values() if isinstance(each, NativeFunction)]
        homes = {
            str(getattr(function, "__module__", "")).split(".")[0] for function in self._functions.values()
        }
        reachable = self._read_code(request)
        if self._tracer and threading.active_count() > threads:  # They started before any tracing.
            self._tracer.lose_sight()
        optional = {
            # A pointer has no strides.
            "views": self._library.views and not isinstance(self._functions.get("forward"), NativeFunction),
            "gradients": self._library.xp.__name__ in gradients.LIBRARIES,
            "branches": self._observer,
            "stray-reads": sees_reads(),
            "numpy-arrays": reaches_numpy(),
            "leaks": leaks.sees_leaks(),
        }
        versions = loading.versions(homes | (loading.top_level_modules() - before))
        for function in native:
            versions.update(function.version())
        return {
            "code": reachable.as_json() if reachable else {},
            "protocol": PROTOCOL,
            "functions": sorted(self._functions),
            "views": [*VIEWS, "reused"],
            "features": [*_FEATURES, *(name for name, is_offered in optional.items() if is_offered)],
            "parameters": {name: _parameters(function) for name, function in self._functions.items()},
            "versions": versions,
        }

    def _read_code(self, request: dict[str, Any]) -> Reachable | None:
        """Look through the candidate's own code, and get ready to trace it if there is any."""
        functions = list(self._functions.values())
        named = [request["module"]] if request.get("module") else request["functions"].values()
        try:
            own = OwnFiles([loading.home(target) for target in (*named, *functions)], request["folder"])
            reachable = Reachable(functions, own)
        except Exception:
            return None  # The code only guides the search. Objects too odd to look into can still be called.
        if reachable.lines:
            self._tracer, self._observer = tracer_for(own, reachable.lines), Observer(own)
        return reachable

    def _call(
        self, caller: Caller, request: dict[str, Any], arrays: list[Any], tracer: _Watcher = None
    ) -> Answer:
        try:
            return self._prepare_and_call(caller, request, arrays, tracer)
        except Declined as error:
            return failure_of_candidate(error), []
        except Exception as error:
            return failure_of_worker(error), []

    def _repeated(
        self, caller: Caller, request: dict[str, Any], arrays: list[Any], tracer: _Watcher
    ) -> Answer:
        """The reply is that of the last call, or of one that gave no answer, with any `growth` of memory."""
        latest: Answer = {}, []

        def call(x: Any) -> None:
            nonlocal latest
            if "error" not in latest[0]:
                latest = self._call(caller, request, [x, *arrays[1:]], tracer)

        growth = leaks.growth(call, arrays[0], **request["repeat"])
        return {**latest[0], "growth": growth}, latest[1]

    def _prepare_and_call(
        self, caller: Caller, request: dict[str, Any], arrays: list[Any], tracer: _Watcher
    ) -> Answer:
        view, signals = request.get("view", "plain"), request.get("signals", 1)
        guard, names = (
            Guard(request.get("guard", ""), arrays[0].dtype),
            request.get("names", [""] * len(arrays)),
        )
        buffers = [
            self._library.array(array, view if n < signals else "plain", partial(guard.copy, names[n]))
            for n, array in enumerate(arrays)
        ]
        if view == "reused":
            buffers = self._refilled(buffers)
        before = list(map(self._contents, buffers)) if request.get("watch") else None
        kwargs = dict(
            self._kwargs[request["kwargs_of"]] if "kwargs_of" in request else request.get("kwargs", {})
        )
        kwargs.update(
            {k: tuple(v) if isinstance(v, list) else v for k, v in request.get("options", {}).items()}
        )
        if request.get("out"):
            kwargs["out"] = np.full(request["out"]["shape"], np.nan, request["out"]["dtype"])
        start, returned = time.perf_counter(), False
        try:
            with staying_compiled(), tracer or contextlib.nullcontext():
                if "gradient" in request:
                    result = self._pulled_back(caller, request, buffers, kwargs, guard)
                else:
                    result, buffers = caller.call(request, buffers, kwargs, guard)
            returned = True
            # This may run more of the candidate's code, or wait for a result that is computed lazily.
            value = as_array(self._library.read(result))
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt) or (returned and isinstance(error, MemoryError)):
                raise
            # A call that has disabled its device has crashed: only a new process can go on.
            return {**failure_of_candidate(error), **({} if self._library.works() else {"exited": True})}, []
        reply: dict[str, Any] = {"seconds": time.perf_counter() - start}
        if breach := guard.breach(value):
            reply["breach"] = breach
        if before is not None:
            reply["input_changed"] = list(map(self._contents, buffers)) != before
            reply["overwrote"] = self._overwrote(result)
        else:
            self._kept = []
        value = for_the_wire(value)
        if (
            view == "reused"
            and type(result) is np.ndarray
            and result.flags.writeable
            and not request.get("out")
        ):
            # A caller may write into what it was given, which spoils a cache that still holds it.
            value, result[...] = value.copy(), 7
        return reply, [value, *([kwargs["out"]] if request.get("out") else [])]

    def _pulled_back(
        self, caller: Caller, request: dict[str, Any], arrays: list[Any], kwargs: dict[str, Any], guard: Guard
    ) -> Any:
        """The function's vector-Jacobian product. The cotangent is the last of the arrays."""
        place = request["gradient"]

        def varied(array: Any) -> Any:
            return caller.call(request, [*arrays[:place], array, *arrays[place + 1 :]], kwargs, guard)[0]

        return gradients.pull_back(self._library.xp, varied, arrays[place], arrays[-1])

    def _overwrote(self, result: Any) -> bool:
        """Whether an earlier result has changed. This one is kept for later."""
        changed = any(self._contents(earlier) != was for earlier, was in self._kept)
        self._kept = [*self._kept[-7:], (result, self._contents(result))]
        return changed

    def _contents(self, array: Any) -> Any:
        try:
            values = for_the_wire(as_array(self._library.read(array)))
        except MemoryError:
            raise
        except Exception:
            return None  # Its library has freed it, as JAX does a donated argument.
        return values.shape, values.tobytes()

    def _refilled(self, buffers: list[Any]) -> list[Any]:
        """The very array objects of the last such call, refilled: they defeat caches keyed on identity."""
        keys = [(place, tuple(buffer.shape), str(buffer.dtype)) for place, buffer in enumerate(buffers)]
        self._reused = {key: self._reused.get(key, buffer) for key, buffer in zip(keys, buffers)}
        for key, buffer in zip(keys, buffers):
            self._reused[key][...] = buffer
        return list(self._reused.values())

    def _threads(self, request: dict[str, Any], arrays: list[Any]) -> Answer:
        calls, count = request["calls"], request["threads"]
        remaining = iter(arrays)
        inputs = [[next(remaining) for _ in call["wrap"]] for call in calls]
        answers: list[Any] = [None] * len(calls)
        gate = threading.Barrier(count)

        def work(first: int) -> None:
            caller = Caller(self._functions)
            gate.wait()
            for turn, index in enumerate(range(first, len(calls), count)):
                # Every other call runs at full speed, for races in native code.
                caller.around = Pausing(every=2 ** (turn // 2 % 6)) if turn % 2 else contextlib.nullcontext()
                answers[index] = self._call(caller, calls[index], inputs[index])
            with contextlib.suppress(Exception):  # Any other call would show that `free` raises.
                caller.free_all()

        threads = [threading.Thread(target=work, args=(first,), daemon=True) for first in range(count)]
        interval = sys.getswitchinterval()
        # At the default 5 ms, a short call is hardly ever interrupted by another thread.
        sys.setswitchinterval(1e-6)
        try:
            for thread in threads:
                thread.start()
            for thread in threads:
                thread.join()
        finally:
            sys.setswitchinterval(interval)
        return {"replies": [reply for reply, _ in answers]}, [
            value for _, values in answers for value in values
        ]


def _resolve(target: Any) -> Any:
    return loading.find(target) if isinstance(target, str) else target


def _parameters(function: Any) -> list[str] | None:
    """The keywords that it takes; None if it hides them, or takes any."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    if any(p.kind is p.VAR_KEYWORD for p in parameters):
        return None
    return [p.name for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
