"""Calls a Python candidate where it runs: memory layouts, mutation, aliasing and threads all happen here."""

from __future__ import annotations

import contextlib
import importlib
import inspect
import itertools
import numbers
import os
import sys
import threading
import time
import traceback
from typing import Any

import numpy as np

from . import loading
from .own_files import OwnFiles
from .reachable import Reachable
from .tracing import Tracer, tracer_for
from .views import view_of
from .wire import DTYPES, PROTOCOL

_PAUSES = 8


class Malformed(Exception):
    pass


class Host:
    """Answers the requests of the worker protocol, with arrays already unpacked."""

    def __init__(self) -> None:
        self._functions: dict[str, Any] = {}
        self._kept: list[tuple[list[Any], list[bytes]]] = []
        self._reused: dict[Any, Any] = {}
        self._tracer: Tracer | None = None

    def answer(self, request: dict[str, Any], arrays: list[Any]) -> tuple[dict[str, Any], list[Any]]:
        if request["op"] == "load":
            try:
                return self._load(request), []
            except KeyboardInterrupt:
                raise
            except BaseException as error:
                return {"error": _describe(error)}, []
        if request["op"] == "threads":
            return self._threads(request, arrays)
        reply, results = self._call(request, arrays, self._tracer)
        return {**reply, **(self._tracer.news() if self._tracer else {})}, results

    def _load(self, request: dict[str, Any]) -> dict[str, Any]:
        sys.path[:0] = [entry for entry in request.get("path", ()) if entry not in sys.path]
        before = loading.top_level_modules()
        for name in request.get("imports", ()):
            importlib.import_module(name)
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
        code = self._read_code(request)
        return {
            "code": code,
            "protocol": PROTOCOL,
            "functions": sorted(self._functions),
            "features": ["views", "mutation", "aliasing", "threads", "lines"],
            "parameters": {name: _parameters(function) for name, function in self._functions.items()},
            "versions": loading.versions(homes | (loading.top_level_modules() - before)),
        }

    def _read_code(self, request: dict[str, Any]) -> dict[str, Any]:
        """Look through the candidate's own code, and get ready to trace it if there is any."""
        functions = list(self._functions.values())
        named = [request["module"]] if request.get("module") else request["functions"].values()
        try:
            own = OwnFiles([loading.home(target) for target in (*named, *functions)], request["folder"])
            reachable = Reachable(functions, own)
        except Exception:
            return {}  # The code only guides the search. Objects too odd to look into can still be called.
        self._tracer = tracer_for(own, reachable.lines) if reachable.lines else None
        return reachable.as_json()

    def _call(
        self, request: dict[str, Any], arrays: list[Any], tracer: Tracer | None = None
    ) -> tuple[dict[str, Any], list[Any]]:
        view = request.get("view", "plain")
        buffers = [self._buffer(arrays[0], view), *(root.copy() for root in arrays[1:])]
        arguments = [_wrap(buffer, wrap) for buffer, wrap in zip(buffers, request["wrap"])]
        kwargs = dict(request.get("kwargs", {}))
        kwargs.update(
            {k: tuple(v) if isinstance(v, list) else v for k, v in request.get("options", {}).items()}
        )
        if request.get("out"):
            kwargs["out"] = np.full(request["out"]["shape"], np.nan, request["out"]["dtype"])
        start = time.perf_counter()
        try:
            with tracer or contextlib.nullcontext():
                result = self._functions[request["function"]](*arguments, **kwargs)
            value = _numbers(result)
        except KeyboardInterrupt:
            raise
        except Malformed as error:
            return {"error": str(error), "malformed": True}, []
        except BaseException as error:
            return {"error": _describe(error), "exited": isinstance(error, SystemExit)}, []
        reply: dict[str, Any] = {"seconds": time.perf_counter() - start}
        if request.get("watch"):
            reply["input_changed"] = any(
                buffer.shape != sent.shape or buffer.astype(sent.dtype).tobytes() != sent.tobytes()
                for buffer, sent in zip(buffers, arrays)
            )
            reply["overwrote"] = any([part.tobytes() for part in parts] != was for parts, was in self._kept)
            # Stacking a pair of arrays would copy them, and hide that they are shared.
            parts = (
                [np.asarray(part) for part in result] if isinstance(result, tuple) else [np.asarray(result)]
            )
            self._kept = [*self._kept[-7:], (parts, [part.tobytes() for part in parts])]
        else:
            self._kept = []
        return reply, [value, kwargs["out"]] if request.get("out") else [value]

    def _buffer(self, signal: Any, view: str) -> Any:
        if view == "plain":
            return signal.copy()
        if view != "reused":
            return view_of(signal, view)
        # The very array object of the last such call, refilled: it defeats caches keyed on identity.
        key = signal.shape, signal.dtype
        self._reused = {key: self._reused.get(key, signal.copy())}
        self._reused[key][...] = signal
        return self._reused[key]

    def _threads(self, request: dict[str, Any], arrays: list[Any]) -> tuple[dict[str, Any], list[Any]]:
        calls, count = request["calls"], request["threads"]
        remaining = iter(arrays)
        inputs = [[next(remaining) for _ in call["wrap"]] for call in calls]
        answers: list[Any] = [None] * len(calls)
        gate = threading.Barrier(count)

        def work(first: int) -> None:
            gate.wait()
            for turn, index in enumerate(range(first, len(calls), count)):
                # Every other call runs at full speed, for races in native code.
                sys.settrace(_pausing(every=2 ** (turn // 2 % 6)) if turn % 2 else None)
                answers[index] = self._call(calls[index], inputs[index])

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


def _pausing(every: int) -> Any:
    """A trace function that hands over to other threads at a few of the candidate's lines.

    On a busy machine, one thread would otherwise finish all its calls before the next got a processor.
    """
    lines = itertools.count(1)

    def trace(frame: Any, event: str, argument: Any) -> Any:
        if frame.f_globals is globals():
            return None
        line = next(lines)
        if line > _PAUSES * every:
            sys.settrace(None)
        elif line % every == 0:
            time.sleep(1e-5)
        return trace

    return trace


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


def _wrap(array: Any, wrap: str) -> Any:
    if wrap == "tuple":
        return tuple(array)
    if wrap == "quaternion":
        array = importlib.import_module("quaternion").as_quat_array(array)
        return array[()] if isinstance(array, np.ndarray) and not array.ndim else array
    return array[()] if wrap == "scalar" else array


def _numbers(result: Any) -> Any:
    """A private copy of the result, as an array of a dtype that the wire carries."""
    try:
        array = np.asarray(result)
        if array.dtype.name == "quaternion":
            array = sys.modules["quaternion"].as_float_array(array)
        elif array.dtype == object and all(isinstance(item, numbers.Number) for item in array.flat):
            array = array.astype(complex)
    except (TypeError, ValueError) as error:
        raise Malformed(f"returned a {type(result).__name__} that is no array: {error}") from None
    if array.dtype.kind not in "iufc":
        what = f"an array of {array.dtype}" if isinstance(result, np.ndarray) else type(result).__name__
        raise Malformed(f"returned {'None' if result is None else what}, not an array of numbers")
    dtype = array.dtype.newbyteorder("<")
    return array.astype(dtype if dtype in DTYPES.values() else complex if dtype.kind == "c" else float)


def _describe(error: BaseException) -> str:
    """The exception and the candidate's innermost line, without our frames or this machine's paths."""
    text = traceback.format_exception_only(type(error), error)[-1 if isinstance(error, SyntaxError) else 0]
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError) and error.filename:
        places.append((error.filename, error.lineno))
    ours = (os.path.dirname(__file__), os.path.dirname(importlib.__file__), "<")
    places = [place for place in places if not place[0].startswith(ours)]
    where = f" (at {os.path.basename(places[-1][0])}:{places[-1][1]})" if places else ""
    return text.strip()[:2000] + where
