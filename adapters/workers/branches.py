"""Which way each `if` of the candidate's own code goes in one call, and what its variables end as."""

from __future__ import annotations

import contextlib
import itertools
import sys
from types import CodeType, FunctionType
from typing import Any, Iterator

import numpy as np

from .containment import Containment
from .instrumenting import instrumented

# Of a function that returns more often in one call, the variables are not reported.
_MOST_RETURNS = 64
_MOST_VARIABLES = 32


class Observer:
    """`functions` gives the name of each one's file. They are changed only inside `observing`."""

    def __init__(self, functions: dict[FunctionType, str]) -> None:
        self._copies: list[tuple[FunctionType, CodeType]] = []
        files: dict[str, dict[CodeType, CodeType]] = {}
        for function, name in functions.items():
            if name not in files:
                files[name] = {}
                with contextlib.suppress(OSError, SyntaxError, ValueError, RecursionError):
                    files[name] = instrumented(function.__code__.co_filename, name, self)
            # There is none if the file is not what was imported.
            if function.__code__ in files[name]:
                self._copies.append((function, files[name][function.__code__]))
        self._branches: dict[tuple[str, str, bool, str], None] = {}
        self._returns: dict[tuple[str, str], list[dict[str, Any]]] = {}
        self._forced: dict[str, Any] = {}
        self._containment: Containment | None = None

    @contextlib.contextmanager
    def observing(self, forced: dict[str, Any] | None) -> Iterator[None]:
        """The `if` with the `place` and `test` of `forced` gets its `outcome`, whatever the test says."""
        if forced and self._containment is None:
            self._containment = Containment()
        self._branches, self._returns, self._forced = {}, {}, (forced or {}) if self._is_contained else {}
        originals = [function.__code__ for function, _ in self._copies]
        try:
            for function, code in self._copies:
                function.__code__ = code
            yield
        finally:
            self._forced = {}
            for (function, _), code in zip(self._copies, originals):
                function.__code__ = code

    @property
    def _is_contained(self) -> bool:
        return self._containment is not None and not self._containment.breached

    def trace(self) -> dict[str, Any]:
        """Of the last call that was observed."""
        return {
            "forced": self._is_contained,
            "branches": [
                dict(zip(("place", "test", "outcome", "setting"), branch)) for branch in self._branches
            ],
            "returns": [
                {"place": place, "function": name, **variables}
                for (place, name), returns in self._returns.items()
                for variables in returns
                if len(returns) <= _MOST_RETURNS
            ],
        }

    def branch(self, place: str, test: str, setting: str, value: Any) -> bool:
        outcome, forced = bool(value), self._forced
        self._branches[place, test, outcome, setting] = None
        return forced["outcome"] if forced and (forced["place"], forced["test"]) == (place, test) else outcome

    def leave(self, place: str) -> None:
        frame = sys._getframe(1)
        returns = self._returns.setdefault((place, frame.f_code.co_name), [])
        if len(returns) <= _MOST_RETURNS:
            # A block size is often a global, or a bare number.
            code, shared = frame.f_code, frame.f_globals
            constants = {name: shared[name] for name in code.co_names if type(shared.get(name)) is int}
            constants.update({str(n): n for n in code.co_consts if type(n) is int and n > 2})
            returns.append(_variables({**dict(itertools.islice(constants.items(), 8)), **frame.f_locals}))


def _variables(namespace: Any) -> dict[str, Any]:
    """Its integers, the lengths of its arrays, and the tables of integers in which a value occurs twice."""
    integers, repeating = {}, []
    for name, value in list(namespace.items())[:_MOST_VARIABLES]:
        # Not isinstance, which would wake a lazy proxy.
        kind = type(value)
        if kind is not bool and issubclass(kind, (int, np.integer)) and abs(int(value)) < 2**63:
            integers[name] = int(value)
        elif kind is list or (kind is np.ndarray and value.ndim):
            integers[f"len({name})"] = len(value)
            if kind is np.ndarray:
                integers.update({f"{name}.shape[{n}]": value.shape[n] for n in range(1, min(value.ndim, 3))})
            if kind is np.ndarray and value.dtype.kind in "iu" and np.unique(value).size < value.size:
                repeating.append(name)
    return {"integers": integers, "repeating": repeating}
