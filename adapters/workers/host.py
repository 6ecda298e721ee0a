"""Calls a Python candidate where it runs: memory layouts, mutation, aliasing and threads all happen here."""

from __future__ import annotations

import contextlib
import importlib
import inspect
import itertools
import sys
import threading
import time
from typing import Any, ContextManager, Dict, List, Tuple

import numpy as np

from . import gradients, loading
from .branches import Observer
from .libraries import ArrayLibrary, open_library, staying_compiled
from .own_files import OwnFiles
from .reachable import Reachable
from .results import Declined, as_array, describe, failure_of_candidate, failure_of_worker, for_the_wire
from .tracing import Tracer, tracer_for
from .unpickling import unpickled
from .views import VIEWS
from .wire import PROTOCOL

_PAUSES = 8
_FEATURES = ("mutation", "aliasing", "threads", "lines", "queue")


# A reply and its arrays.
Answer = Tuple[Dict[str, Any], List[Any]]


class Host:
    """Answers the requests of the worker protocol, with arrays already unpacked."""

    def __init__(self) -> None:
        self._functions: dict[str, Any] = {}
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
        reply, results = self._call(request, arrays, watcher)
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
        homes = {
            str(getattr(function, "__module__", "")).split(".")[0] for function in self._functions.values()
        }
        reachable = self._read_code(request)
        if self._tracer and threading.active_count() > threads:  # They started before any tracing.
            self._tracer.lose_sight()
        differentiates = self._library.xp.__name__ in gradients.LIBRARIES
        optional = {"views": self._library.views, "gradients": differentiates, "branches": self._observer}
        return {
            "code": reachable.as_json() if reachable else {},
            "protocol": PROTOCOL,
            "functions": sorted(self._functions),
            "views": [*VIEWS, "reused"],
            "features": [*_FEATURES, *(name for name, is_offered in optional.items() if is_offered)],
            "parameters": {name: _parameters(function) for name, function in self._functions.items()},
            "versions": loading.versions(homes | (loading.top_level_modules() - before)),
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
        self, request: dict[str, Any], arrays: list[Any], tracer: ContextManager[None] | None = None
    ) -> Answer:
        try:
            return self._prepare_and_call(request, arrays, tracer)
        except Declined as error:
            return failure_of_candidate(error), []
        except Exception as error:
            return failure_of_worker(error), []

    def _prepare_and_call(
        self, request: dict[str, Any], arrays: list[Any], tracer: ContextManager[None] | None
    ) -> Answer:
        view = request.get("view", "plain")
        signals = request.get("signals", 1)
        buffers = [self._library.array(a, view if n < signals else "plain") for n, a in enumerate(arrays)]
        if view == "reused":
            buffers = self._refilled(buffers)
        arguments = _arguments(request, buffers)
        before = list(map(self._contents, buffers)) if request.get("watch") else None
        kwargs = dict(
            self._kwargs[request["kwargs_of"]] if "kwargs_of" in request else request.get("kwargs", {})
        )
        kwargs.update(
            {k: tuple(v) if isinstance(v, list) else v for k, v in request.get("options", {}).items()}
        )
        if request.get("out"):
            kwargs["out"] = np.full(request["out"]["shape"], np.nan, request["out"]["dtype"])
        function, start = self._functions[request["function"]], time.perf_counter()
        if "gradient" in request:
            function, arguments = self._pulled_back(function, request), buffers
        returned = False
        try:
            with staying_compiled(), tracer or contextlib.nullcontext():
                result = function(*arguments, **kwargs)
            returned = True
            # This may run more of the candidate's code, or wait for a result that is computed lazily.
            value = as_array(self._library.read(result))
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt) or (returned and isinstance(error, MemoryError)):
                raise
            # A call that has disabled its device has crashed: only a new process can go on.
            return {**failure_of_candidate(error), **({} if self._library.works() else {"exited": True})}, []
        reply: dict[str, Any] = {"seconds": time.perf_counter() - start}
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

    def _pulled_back(self, function: Any, request: dict[str, Any]) -> Any:
        """The function's vector-Jacobian product. It takes a request's arrays, the cotangent last."""
        place = request["gradient"]

        def product(*arrays: Any, **kwargs: Any) -> Any:
            def varied(array: Any) -> Any:
                return function(
                    *_arguments(request, [*arrays[:place], array, *arrays[place + 1 :]]), **kwargs
                )

            return gradients.pull_back(self._library.xp, varied, arrays[place], arrays[-1])

        return product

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
            gate.wait()
            for turn, index in enumerate(range(first, len(calls), count)):
                # Every other call runs at full speed, for races in native code.
                pausing = _Pausing(every=2 ** (turn // 2 % 6)) if turn % 2 else None
                answers[index] = self._call(calls[index], inputs[index], pausing)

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


class _Pausing:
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
        if frame.f_globals is globals():
            return None
        line = next(self._lines)
        if line > _PAUSES * self._every:
            sys.settrace(None)
        elif line % self._every == 0:
            time.sleep(1e-5)
        return self._trace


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


def _arguments(request: dict[str, Any], arrays: list[Any]) -> list[Any]:
    wrapped = [_wrap(array, wrap) for array, wrap in zip(arrays, request["wrap"])]
    return [_argument(entry, wrapped) for entry in request["args"]] if "args" in request else wrapped


def _argument(entry: dict[str, Any], arrays: list[Any]) -> Any:
    if "value" in entry:
        return tuple(entry["value"]) if entry.get("tuple") else entry["value"]
    return arrays[entry["array"]][entry["part"]] if "part" in entry else arrays[entry["array"]]


def _wrap(array: Any, wrap: str) -> Any:
    if wrap == "tuple":
        return array[0, ...], array[1, ...]
    if wrap == "quaternion":
        array = importlib.import_module("quaternion").as_quat_array(array)
        return array[()] if isinstance(array, np.ndarray) and not array.ndim else array
    return array[()] if wrap == "scalar" else array
