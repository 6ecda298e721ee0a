"""A candidate that is ready to be called, wherever it runs."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from math import inf
from pathlib import Path
from typing import Any

import msgspec

from hyperdft.adapters import targets
from hyperdft.adapters.calls import FORWARD, INVERSE, Call, Problem, Reply, Trouble, WorkerLost
from hyperdft.adapters.code import Branch, Code, LineRecord, Lines, Trace, scanned
from hyperdft.adapters.declaration import NEGATE_ROOTS, Declaration
from hyperdft.adapters.load_request import load_request
from hyperdft.adapters.process import WorkerProcess
from hyperdft.adapters.programs import start_worker
from hyperdft.adapters.translation import Translation
from hyperdft.adapters.workers.host import Answer, Host
from hyperdft.adapters.workers.wire import PROTOCOL
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError

# Work to do while the worker does its own.
Meanwhile = Callable[[], object] | None

# Queued calls leave in groups of this many, so that the worker starts on them while more are made.
_CHUNK = 8


@dataclass(frozen=True)
class Loaded:
    """A worker's reply to `load`. `parameters` has each function's argument names, where Python can tell."""

    protocol: int
    functions: frozenset[str]
    features: frozenset[str] = frozenset()
    parameters: dict[str, list[str] | None] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    code: Code = field(default_factory=Code)


class _InProcess:
    """Stands in for a `WorkerProcess`, and answers each request as it is sent."""

    def __init__(self) -> None:
        self._host = Host()
        self._answer: Answer = {}, []

    def send(self, request: dict[str, Any], arrays: list[Array], timeout: float, flush: bool = True) -> None:
        self._answer = self._host.answer(request, arrays)

    def flush(self, timeout: float) -> None:
        """Nothing is buffered."""

    def receive(self, timeout: float) -> Answer:
        return self._answer


_Worker = WorkerProcess | _InProcess


class Subject:
    """Starts its worker when first needed, and again after a crash."""

    def __init__(self, declaration: Declaration, *, in_process: bool = False) -> None:
        self.declaration = declaration
        foreign = (
            declaration.command or declaration.python or declaration.language is not targets.Language.PYTHON
        )
        self.isolated = bool(foreign) or not (in_process or declaration.holds_objects)
        self._translation = Translation(declaration)
        self._worker: _Worker | None = None
        self._is_loading = False
        self._loaded: Loaded | None = None
        self._warm: set[object] = set()
        self._last_output = ""
        self._most_wait = inf
        self._lines = LineRecord()
        self._tracing: dict[str, Any] = {}

    def __enter__(self) -> "Subject":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def loaded(self) -> Loaded:
        """What the candidate offers. Raises UsageError if it will not load."""
        return self._loaded or self._start()

    def code(self) -> Code:
        """The numbers in the candidate's own code, its lines, and those that have run so far."""
        code, d = self.loaded.code, self.declaration
        if d.language is not targets.Language.PYTHON and targets.is_file(str(d.forward)):
            return scanned(Path(targets.split(str(d.locate(d.forward)))[0]))
        return self._lines.applied_to(code)

    def output(self) -> str:
        """The end of what the candidate has printed since its worker started."""
        return self._worker.output() if isinstance(self._worker, WorkerProcess) else self._last_output

    def close(self, patience: float = 1.0) -> None:
        """End the worker. The next call starts a fresh one, if the candidate is `isolated`."""
        if isinstance(self._worker, WorkerProcess):
            self._worker.close(0 if self._is_loading else patience)
            self._last_output = self._worker.output()
            self._worker = None
            self._warm.clear()

    def redeclare(self, declaration: Declaration) -> None:
        """Call the same function in another way from now on. The worker is kept if it can be."""
        if self._loaded and load_request(declaration) != load_request(self.declaration):
            self.close()
            self._worker = self._loaded = None
        self.declaration, self._translation = declaration, Translation(declaration)

    @contextmanager
    def impatient(self, seconds: float = 5.0) -> Iterator[None]:
        """Wait less for each call, when repeating one that has already hung."""
        self._most_wait = min(seconds, self.declaration.timeout)
        try:
            yield
        finally:
            self._most_wait = inf

    @property
    def traces(self) -> bool:
        """Whether `tracing` may be used. A forced branch may leave anything behind, so it takes a process."""
        return self.isolated and "branches" in self.loaded.features

    @contextmanager
    def tracing(self, forced: Branch | None = None) -> Iterator[None]:
        """Each reply has a `trace`. The `if` of that branch goes its way, and the worker then ends."""
        self._tracing = {"trace": True, "force": msgspec.to_builtins(forced)}
        try:
            yield
        finally:
            self._tracing = {}
            if forced:
                self.close()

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
                request, arrays = self._translation.request(call)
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
                    return [*replies, Reply(problem=lost.problem)]
                if not (replies and reply.get("postponed")):
                    reply.setdefault("seconds", time.perf_counter() - start)
                    replies.append(self._traced(reply, self._reply(call, signal, reply, results)))
                    if (problem := replies[-1].problem) and problem.trouble.ends_worker:
                        self.close()
                        break
        return replies

    def _traced(self, reply: dict[str, Any], answer: Reply) -> Reply:
        try:
            if self._tracing and "trace" in reply:
                return replace(answer, trace=msgspec.convert(reply["trace"], Trace))
            if ("ran" not in reply and "untraced" not in reply) or "lines" not in self.loaded.features:
                return answer
            ran, untraced = (msgspec.convert(reply.get(key, {}), Lines) for key in ("ran", "untraced"))
        except msgspec.ValidationError as error:
            return Reply(problem=Problem(Trouble.MALFORMED, f"broke the worker protocol ({error})"))
        return replace(answer, new_lines=self._lines.add(ran, untraced))

    def call_in_threads(self, calls: Sequence[Call], threads: int) -> list[Reply]:
        """Deal the calls out to that many threads, which run at once."""
        requests = [self._translation.request(call) for call in calls]
        request = {"op": "threads", "threads": threads, "calls": [request for request, _ in requests]}
        try:
            answer, results = self._exchange(request, [a for _, arrays in requests for a in arrays], calls)
        except WorkerLost as lost:
            return [Reply(problem=lost.problem)] * len(calls)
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
            text = _clean(reply["error"])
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
            message += f", where {right} is right" * (right != sent.shape)
            return Reply(problem=Problem(Trouble.MALFORMED, message))
        return Reply(
            value=self._translation.result(call, results[0]),
            out=results[1] if call.out else None,
            input_changed=bool(reply.get("input_changed")),
            overwrote=bool(reply.get("overwrote")),
            seconds=reply["seconds"] if isinstance(reply.get("seconds"), int | float) else 0.0,
        )

    def _timeout(self, calls: Sequence[Call]) -> float:
        timeout, first = self.declaration.timeout, calls[0]
        # A just-in-time compiler works anew for each function, dtype and memory layout.
        kind = first.function, first.signal.dtype, first.signal.ndim, first.view, first.gradient
        if kind not in self._warm or len(calls) > 1:
            self._warm.add(kind)
            timeout = max(5 * timeout, 10)
        return min(timeout, self._most_wait)

    def _exchange(self, request: dict[str, Any], arrays: list[Array], calls: Sequence[Call]) -> Answer:
        with self._in_step():
            worker, timeout = self._running(), self._timeout(calls)
            worker.send(request, arrays, timeout)
            return worker.receive(timeout)

    @contextmanager
    def _in_step(self) -> Iterator[None]:
        """A worker whose replies were left unread would answer later calls with them, so it is ended."""
        try:
            yield
        except BaseException:
            self.close(patience=0)
            raise

    def begin_loading(self) -> None:
        """Let a worker process load the candidate while there is other work to do. Errors wait until then."""
        if self.isolated and self._worker is None:
            with suppress(UsageError, OSError):
                self._ask_to_load()

    def _ask_to_load(self) -> _Worker:
        request = load_request(self.declaration)
        self._worker = start_worker(self.declaration) if self.isolated else _InProcess()
        self._is_loading = True
        self._worker.send(request, [], self._loading_timeout)
        return self._worker

    @property
    def _loading_timeout(self) -> float:
        return max(5 * self.declaration.timeout, 20)

    def _running(self) -> _Worker:
        if self._worker is None or self._is_loading:
            self._start()
        assert self._worker is not None
        return self._worker

    def _start(self) -> Loaded:
        try:
            with self._in_step():
                worker = self._worker if self._worker and self._is_loading else self._ask_to_load()
                self._is_loading = False
                reply, _ = worker.receive(self._loading_timeout)
            self._loaded = self._accept(reply)
        except (UsageError, WorkerLost, OSError) as error:
            self.close()
            self._worker = None
            reason = str(error)
            if isinstance(error, WorkerLost):
                last_line = self.output().strip().splitlines()[-1:]
                reason = ": ".join([f"it {error}", *last_line])
            raise UsageError(f"{self.declaration.name} will not load: {reason}") from None
        return self._loaded

    def _accept(self, reply: dict[str, Any]) -> Loaded:
        if "error" in reply:
            raise UsageError(_clean(reply["error"]))
        if reply.get("protocol") != PROTOCOL:
            raise UsageError(
                f"it speaks protocol {reply.get('protocol')!r}, and this hyperdft speaks {PROTOCOL}."
            )
        try:
            loaded = msgspec.convert(reply, Loaded)
        except msgspec.ValidationError as error:
            raise UsageError(f"its reply to `load` breaks the worker protocol: {error}") from None
        if self.declaration.module is None and FORWARD not in loaded.functions:
            raise UsageError("it offers no forward transform.")
        if not loaded.functions:
            raise UsageError("it has none of the functions of NumPy's FFT interface.")
        negated = {INVERSE} if self.declaration.inverse == NEGATE_ROOTS else set()
        versions = {_clean(name): _clean(version) for name, version in loaded.versions.items()}
        return replace(loaded, functions=loaded.functions | negated, versions=versions)


def _clean(text: object) -> str:
    """Text from a worker, cut to size and without the lone surrogates that no file can hold."""
    return str(text)[:2500].encode(errors="replace").decode()
