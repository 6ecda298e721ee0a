"""Notes which of the candidate's own lines run: by `sys.monitoring`, or before 3.12 by `sys.settrace`."""

from __future__ import annotations

import abc
import dis
import functools
import os
import sys
import threading
from types import CodeType, FrameType
from typing import Any, ClassVar

from .own_files import OwnFiles
from .reachable import executable_lines

# `sys.settrace` costs more than a line of arithmetic, so one function gets only so many events in one call.
# After it has once used them up, it gets fewer: its loops are no longer listed as not run anyway.
_EVENTS_PER_CALL = 2000
_FEWER_EVENTS = 50
_UNCLAIMED_TOOL_IDS = (4, 3)
_monitoring: Any = getattr(sys, "monitoring", None)


class Tracer(abc.ABC):
    """Traces what runs inside `with`. `lines` are those that will be reported as run or not run."""

    def __init__(self, own: OwnFiles, lines: dict[str, set[int]]) -> None:
        self._own = own
        self._lines = lines
        self._news: set[tuple[str, str, int]] = set()
        self._told: set[tuple[str, str, int]] = set()
        self._time_of_children = os.times().children_user
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_parent=self.lose_sight)

    @abc.abstractmethod
    def __enter__(self) -> None: ...

    @abc.abstractmethod
    def __exit__(self, *_: object) -> None: ...

    def lose_sight(self) -> None:
        """Note that any line may have run where this tracer cannot see."""
        self._news.update(("untraced", name, n) for name, lines in self._lines.items() for n in lines)
        self._lines = {}

    def news(self) -> dict[str, dict[str, list[int]]]:
        """Keys for a reply: the lines that first `ran`, and those that may have run `untraced`."""
        if self._lines and self._has_used_a_pool():
            self.lose_sight()
        news, self._news = self._news, set()
        reply: dict[str, dict[str, list[int]]] = {}
        for key, name, line in sorted(news - self._told):
            reply.setdefault(key, {}).setdefault(name, []).append(line)
        self._told |= news
        return reply

    def _has_used_a_pool(self) -> bool:
        """Whether `multiprocessing` has a child, or may have had one that has ended."""
        pools = sys.modules.get("multiprocessing")
        if pools is None:
            return False
        return bool(pools.active_children()) or os.times().children_user > self._time_of_children


class _Monitor(Tracer):
    """Each line reports once and then costs nothing."""

    tool: ClassVar[int | None] = None
    _latest: ClassVar[_Monitor | None] = None
    _active = False

    def __enter__(self) -> None:
        if _Monitor._latest is not self:
            # Another candidate in this process has switched off the lines that it met.
            _Monitor._latest = self
            _monitoring.register_callback(self.tool, _monitoring.events.LINE, self._on_line)
            _monitoring.set_events(self.tool, _monitoring.events.LINE)
            _monitoring.restart_events()
        self._active = True

    def __exit__(self, *_: object) -> None:
        self._active = False

    def _on_line(self, code: CodeType, line: int) -> Any:
        name = self._own.name(code.co_filename, sys._getframe(1).f_globals)
        if name is not None:
            if not self._active:
                return None
            self._news.add(("ran", name, line))
        return _monitoring.DISABLE


class _TraceFunction(Tracer):
    """Follows a function only while it has lines that never ran, and leaves a debugger's tracer alone."""

    def __init__(self, own: OwnFiles, lines: dict[str, set[int]]) -> None:
        super().__init__(own, lines)
        # By id, because hashing a code object is slow. Holding the object keeps its id from being reused.
        self._functions: dict[int, tuple[CodeType, str, set[int]]] = {}
        self._finished: set[int] = set()
        self._left: dict[int, int] = {}
        self._busy: set[int] = set()
        self._hook = self._on_call

    def __enter__(self) -> None:
        self._finished -= {key for key in self._left if self._functions[key][2]}
        self._left = {}
        if sys.gettrace() is None:
            if getattr(threading, "_trace_hook", None) is None:
                threading.settrace(self._hook)
            sys.settrace(self._hook)

    def __exit__(self, *_: object) -> None:
        if sys.gettrace() is self._hook:
            sys.settrace(None)
        else:
            self.lose_sight()
        if getattr(threading, "_trace_hook", None) is self._hook:
            threading.settrace(None)  # type: ignore[arg-type, unused-ignore]

    def _on_call(self, frame: FrameType, event: str, argument: Any) -> Any:
        code = frame.f_code
        key = id(code)
        if key in self._finished:
            return None
        if key not in self._functions:
            name = self._own.name(code.co_filename, frame.f_globals)
            self._functions[key] = code, name or "", executable_lines(code) if name else set()
        unseen = self._functions[key][2]
        allowed = _FEWER_EVENTS if key in self._busy else _EVENTS_PER_CALL
        if unseen and self._left.setdefault(key, allowed) > 0:
            return self._on_line
        self._give_up(key, 0)
        self._finished.add(key)
        return None

    def _on_line(self, frame: FrameType, event: str, argument: Any) -> Any:
        key = id(frame.f_code)
        _, name, unseen = self._functions[key]
        if event == "line" and frame.f_lineno in unseen:
            unseen.discard(frame.f_lineno)
            self._news.add(("ran", name, frame.f_lineno))
        self._left[key] = left = self._left.get(key, _FEWER_EVENTS) - 1
        if unseen and left > 0:
            return self._on_line
        self._give_up(key, frame.f_lasti)
        frame.f_trace = None
        return None

    def _give_up(self, key: int, offset: int) -> None:
        code, name, unseen = self._functions[key]
        if unseen:
            self._busy.add(key)
            self._news.update(("untraced", name, line) for line in unseen & _lines_after(code, offset))


@functools.lru_cache(maxsize=1024)
def _lines_after(code: CodeType, offset: int) -> set[int]:
    """Every line that can still run once the code is at this offset."""
    for instruction in reversed(list(dis.get_instructions(code))):
        if instruction.offset >= offset and instruction.opcode in dis.hasjrel + dis.hasjabs:
            offset = min(offset, instruction.argval)
    return {line for start, line in dis.findlinestarts(code) if line and start >= offset}


def tracer_for(own: OwnFiles, lines: dict[str, set[int]]) -> Tracer:
    if _monitoring and _Monitor.tool is None:
        _Monitor.tool = next((n for n in _UNCLAIMED_TOOL_IDS if _monitoring.get_tool(n) is None), None)
        if _Monitor.tool is not None:
            _monitoring.use_tool_id(_Monitor.tool, "hyperdft")
    return (_TraceFunction if _Monitor.tool is None else _Monitor)(own, lines)
