"""A candidate that is ready to be called, wherever it runs."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import msgspec

from hyperdft.adapters.calls import (
    FORWARD,
    INVERSE,
    Breach,
    Call,
    MemoryGrowth,
    Problem,
    Reply,
    Trouble,
    WorkerLost,
)
from hyperdft.adapters.code import Code, Lines, Trace, numbers_in
from hyperdft.adapters.declare import targets
from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.adapters.process.supervisor import Supervisor
from hyperdft.adapters.process.translation import Translation
from hyperdft.adapters.workers.host import Answer
from hyperdft.reference.arrays import Array

# Work to do while the worker does its own.
Meanwhile = Callable[[], object] | None

# Queued calls leave in groups of this many, so that the worker starts on them while more are made.
_CHUNK = 8


class Subject(Supervisor):
    """Turns calls into requests, and the worker's answers into replies."""

    def __init__(self, declaration: Declaration, *, in_process: bool = False) -> None:
        super().__init__(declaration, in_process=in_process)
        self._translation = Translation(declaration)
        self._seen = Code()
        self._tracing: dict[str, Any] = {}

    def code(self) -> Code:
        """The numbers in the candidate's own code, its lines, and those that have run so far."""
        code = self.loaded.code.with_seen(self._seen.ran, self._seen.untraced)
        return replace(code, numbers=tuple(dict.fromkeys((*self._scanned, *code.numbers))))

    @cached_property
    def _scanned(self) -> tuple[float, ...]:
        """The numbers in files that no worker looks into."""
        d, files = self.declaration, list(self.declaration.sources)
        if not d.runs_in_python and targets.is_file(str(d.forward)):
            files.append(Path(targets.split(str(d.locate(d.forward)))[0]))
        return numbers_in(files)

    def redeclare(self, declaration: Declaration) -> None:
        super().redeclare(declaration)
        self._translation = Translation(declaration)

    @property
    def traces(self) -> bool:
        """Whether `tracing` may be used. Traces are compared with those of a fresh process."""
        return self.isolated and "branches" in self.loaded.features

    @contextmanager
    def tracing(self) -> Iterator[None]:
        """Each reply has a `trace`, if the worker could watch the whole call."""
        self._tracing = {"trace": True}
        try:
            yield
        finally:
            self._tracing = {}

    def call(self, call: Call) -> Reply:
        return self.call_each([(call, False)])[0]

    @property
    def queues(self) -> bool:
        """Whether `call_each` takes more than one call."""
        return self.isolated and "queue" in self.loaded.features

    def call_each(self, calls: Iterable[tuple[Call, bool]], meanwhile: Meanwhile = None) -> list[Reply]:
        """Send calls without waiting for replies, which are those of the first one or more.

        The rest were not made: the worker was lost, or after a slow call it stopped at one marked True.
        `meanwhile` runs while a worker process is busy with them, if there is one.
        """
        try:
            return self._call_each(calls, meanwhile)
        except MemoryError:
            return [Reply(problem=Problem(Trouble.OURS, "hyperdft ran out of memory for its own arrays"))]

    def _call_each(self, calls: Iterable[tuple[Call, bool]], meanwhile: Meanwhile) -> list[Reply]:
        sent: list[tuple[Call, Array, float]] = []
        replies: list[Reply] = []
        with self._in_step():
            worker = self._running()
            for call, may_wait in calls:
                request, arrays = self._request(call)
                if sent:
                    request["queued"] = "may-wait" if may_wait else "follows"
                sent.append((call, arrays[0], self._timeout([call])))
                start = time.perf_counter()
                request |= self._tracing
                worker.send({"op": "call", **request}, arrays, sent[-1][2], flush=len(sent) % _CHUNK == 1)
            worker.flush(sent[-1][2])
            if meanwhile and self.isolated:
                meanwhile()
            for call, signal, timeout in sent:
                try:
                    reply, results = worker.receive(timeout)
                except WorkerLost as lost:
                    self.close()
                    return [*replies, self._lost(lost)]
                if not (replies and reply.get("postponed")):
                    reply.setdefault("seconds", time.perf_counter() - start)
                    replies.append(self._traced(reply, self._reply(call, signal, reply, results)))
                    if (problem := replies[-1].problem) and problem.trouble.ends_worker:
                        self.close()
                        break
        return replies

    def _request(self, call: Call) -> tuple[dict[str, Any], list[Array]]:
        request, arrays = self._translation.request(call)
        if self.sends_objects:
            request |= {"kwargs": {}, "kwargs_of": INVERSE if call.function == INVERSE else FORWARD}
        return request, arrays

    def _traced(self, reply: dict[str, Any], answer: Reply) -> Reply:
        try:
            if self._tracing and "trace" in reply:
                return replace(answer, trace=msgspec.convert(reply["trace"], Trace))
            if ("ran" not in reply and "untraced" not in reply) or "lines" not in self.loaded.features:
                return answer
            ran, untraced = (msgspec.convert(reply.get(key, {}), Lines) for key in ("ran", "untraced"))
        except msgspec.ValidationError as error:
            return Reply(problem=Problem(Trouble.MALFORMED, f"broke the worker protocol ({error})"))
        new = sum(len(lines - self._seen.ran.get(name, frozenset())) for name, lines in ran.items())
        self._seen = self._seen.with_seen(ran, untraced)
        return replace(answer, new_lines=new)

    def _lost(self, lost: WorkerLost) -> Reply:
        """The worker never said which lines its last call ran."""
        self._seen = self._seen.with_seen({}, self.loaded.code.lines)
        return Reply(problem=lost.problem)

    def call_in_threads(self, calls: Sequence[Call], threads: int) -> list[Reply]:
        """Deal the calls out to that many threads, which run at once."""
        requests = [self._request(call) for call in calls]
        request = {"op": "threads", "threads": threads, "calls": [request for request, _ in requests]}
        try:
            answer, results = self._exchange(request, [a for _, arrays in requests for a in arrays], calls)
        except WorkerLost as lost:
            return [self._lost(lost)] * len(calls)
        self._traced(answer, Reply())
        remaining, replies = iter(results), answer.get("replies")
        if not isinstance(replies, list) or sum("error" not in reply for reply in replies) != len(results):
            replies = []
        if len(replies) != len(calls):
            return [Reply(problem=Problem(Trouble.MALFORMED, "did not answer every call"))] * len(calls)
        return [
            self._reply(call, arrays[0], reply, [] if "error" in reply else [next(remaining)])
            for call, (_, arrays), reply in zip(calls, requests, replies, strict=True)
        ]

    def _reply(self, call: Call, sent: Array, reply: dict[str, Any], results: list[Array]) -> Reply:
        if "error" in reply:
            text = self.cleaned(reply["error"])
            for trouble in (Trouble.MALFORMED, Trouble.DECLINED, Trouble.OURS):
                if reply.get(trouble.value):
                    return Reply(problem=Problem(trouble, text))
            return Reply(
                problem=Problem(Trouble.CRASH if reply.get("exited") else Trouble.RAISES, f"raised {text}")
            )
        if len(results) != (2 if call.out else 1):
            return Reply(problem=Problem(Trouble.MALFORMED, f"returned {len(results)} arrays"))
        if self.declaration.module is None and results[0].shape != (
            right := self._translation.reply_shape(call, sent)
        ):
            message = f"returned shape {results[0].shape} for an input of shape {sent.shape}"
            if right != sent.shape:
                message += f", where {right} is right"
            return Reply(problem=Problem(Trouble.MALFORMED, message))
        return Reply(
            value=self._translation.result(call, results[0]),
            out=results[1] if call.out else None,
            input_changed=bool(reply.get("input_changed")),
            overwrote=bool(reply.get("overwrote")),
            breach=Breach(**reply["breach"]) if reply.get("breach") else None,
            growth=MemoryGrowth(**reply["growth"]) if reply.get("growth") else None,
            seconds=reply["seconds"] if isinstance(reply.get("seconds"), int | float) else 0.0,
        )

    def _exchange(self, request: dict[str, Any], arrays: list[Array], calls: Sequence[Call]) -> Answer:
        with self._in_step():
            worker, timeout = self._running(), self._timeout(calls)
            worker.send(request, arrays, timeout)
            return worker.receive(timeout)
