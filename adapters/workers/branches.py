"""Watches which way each `if` of the candidate's own code goes in one call.

It only watches, through `sys.settrace`: the candidate's code and its course stay as they are.
"""

from __future__ import annotations

import contextlib
import dis
import sys
from types import CodeType, FrameType
from typing import Any

from .conditions import HAS_COLUMNS, Condition, SourceFile, Span
from .own_files import OwnFiles

# A call with more events than this is too slow to watch, and gets no trace.
_MOST_EVENTS = 400_000


class _Function:
    """What is known of one code object before it runs."""

    def __init__(self, code: CodeType, conditions: list[Condition]) -> None:
        self._spans = _spans_of_instructions(code)
        # A generator expression inside a test shares its lines, but has no part of its body.
        self._by_line: dict[int, list[Condition]] = {}
        for each in conditions:
            if any(each.body.holds(span) and not each.test.holds(span) for span in self._spans.values()):
                for line in each.test.lines:
                    self._by_line.setdefault(line, []).append(each)
        self.inline_lines = {n for n, found in self._by_line.items() if any(each.inline for each in found)}

    def span_at(self, frame: FrameType) -> Span | None:
        if HAS_COLUMNS:
            return self._spans.get(frame.f_lasti)
        return Span((frame.f_lineno, 0), (frame.f_lineno, 0))

    def being_tested(self, span: Span) -> list[Condition]:
        return [each for each in self._by_line.get(span.start[0], ()) if each.test.holds(span)]


def _spans_of_instructions(code: CodeType) -> dict[int, Span]:
    """By offset. Before Python 3.11, only the first instruction of each line has one."""
    if not HAS_COLUMNS:
        return {offset: Span((line, 0), (line, 0)) for offset, line in dis.findlinestarts(code)}
    return {
        2 * number: Span((first, left), (last, right))
        for number, (first, last, left, right) in enumerate(code.co_positions())
        if first and last and left is not None and right is not None
    }


class Observer:
    """Watches what this thread runs inside `with`."""

    def __init__(self, own: OwnFiles) -> None:
        self._own = own
        self._files: dict[str, SourceFile | None] = {}
        # By id, because hashing a code object is slow. Holding the object keeps its id from being reused.
        self._functions: dict[int, tuple[CodeType, _Function | None]] = {}
        self._branches: dict[tuple[Condition, bool], None] = {}
        self._events = 0
        self._hook = self._on_call
        self._saw_all = False

    def __enter__(self) -> None:
        self._branches, self._events = {}, 0
        if sys.gettrace() is None:
            # Python 3.12 reports single instructions only if some frame asked for them before `settrace`.
            sys._getframe().f_trace_opcodes = True
            sys.settrace(self._hook)

    def __exit__(self, *_: object) -> None:
        self._saw_all = sys.gettrace() is self._hook
        if self._saw_all:
            sys.settrace(None)

    def news(self) -> dict[str, Any]:
        """The `trace` of the last call for its reply, unless some of that call went unseen."""
        if not self._saw_all:
            return {}
        branches = [
            {"place": each.place, "test": each.text, "outcome": outcome, "setting": each.setting}
            for each, outcome in self._branches
        ]
        return {"trace": {"branches": branches}}

    def _on_call(self, frame: FrameType, event: str, argument: Any) -> Any:
        code = frame.f_code
        if id(code) not in self._functions:
            self._functions[id(code)] = code, self._read(code, frame.f_globals)
        function = self._functions[id(code)][1]
        return function and self._follower(function)

    def _read(self, code: CodeType, namespace: dict[str, Any]) -> _Function | None:
        name = self._own.name(code.co_filename, namespace)
        if name is None:
            return None
        if name not in self._files:
            self._files[name] = None
            with contextlib.suppress(OSError, SyntaxError, ValueError, RecursionError):
                self._files[name] = SourceFile(code.co_filename, name)
        source = self._files[name]
        return _Function(code, source.conditions) if source and source.defines(code) else None

    def _follower(self, function: _Function) -> Any:
        """The trace function of one frame. An outcome shows in the first instruction after its test."""
        undecided: list[Condition] = []

        def follow(frame: FrameType, event: str, argument: Any) -> Any:
            self._events += 1
            if self._events > _MOST_EVENTS:
                sys.settrace(None)
            elif event == "exception":
                undecided.clear()
            elif event == "return":
                self._branches.update(dict.fromkeys((each, False) for each in undecided))
            elif span := function.span_at(frame):
                for each in [each for each in undecided if not each.is_testing(span)]:
                    undecided.remove(each)
                    self._branches[each, each.body.holds(span)] = None
                undecided.extend([each for each in function.being_tested(span) if each not in undecided])
                if event == "line":
                    frame.f_trace_opcodes = frame.f_lineno in function.inline_lines
            return follow

        return follow
