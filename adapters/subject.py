"""A candidate that is ready to be called, wherever it runs."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from math import inf
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from hyperdft.adapters import targets
from hyperdft.adapters.calls import FORWARD, INVERSE, Call, Problem, Reply, Trouble, WorkerLost
from hyperdft.adapters.code import Code, LineRecord, Lines, scanned
from hyperdft.adapters.declaration import NEGATE_ROOTS, Declaration
from hyperdft.adapters.load_request import load_request
from hyperdft.adapters.process import Meanwhile, WorkerProcess
from hyperdft.adapters.programs import start_worker
from hyperdft.adapters.translation import Translation
from hyperdft.adapters.workers.host import Host
from hyperdft.adapters.workers.wire import PROTOCOL
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError


@dataclass(frozen=True)
class Loaded:
    """A worker's reply to `load`. `parameters` has each function's argument names, where Python can tell."""

    protocol: int
    functions: frozenset[str]
    features: frozenset[str] = frozenset()
    parameters: dict[str, list[str] | None] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    code: Code = field(default_factory=Code)


class Subject:
    """Starts its worker when first needed, and again after a crash."""

    def __init__(self, declaration: Declaration, *, in_process: bool = False) -> None:
        self.declaration = declaration
        foreign = (
            declaration.command or declaration.python or declaration.language is not targets.Language.PYTHON
        )
        self.isolated = bool(foreign) or not (in_process or declaration.holds_objects)
        self._translation = Translation(declaration)
        self._worker: WorkerProcess | Host | None = None
        self._loaded: Loaded | None = None
        self._warm: set[object] = set()
        self._last_output = ""
        self._most_wait = inf
        self._lines = LineRecord()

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

    def close(self) -> None:
        """End the worker. The next call starts a fresh one, if the candidate is `isolated`."""
        if isinstance(self._worker, WorkerProcess):
            self._worker.close()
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

    def call(self, call: Call, meanwhile: Meanwhile = None) -> Reply:
        """`meanwhile` runs while a worker process is busy with the call, if there is one."""
        try:
            return self._call(call, meanwhile)
        except MemoryError:
            return Reply(problem=Problem(Trouble.OURS, "hyperdft ran out of memory for its own arrays"))

    def _call(self, call: Call, meanwhile: Meanwhile) -> Reply:
        request, arrays = self._translation.request(call)
        try:
            start = time.perf_counter()
            reply, results = self._send({"op": "call", **request}, arrays, [call], meanwhile)
        except WorkerLost as lost:
            return Reply(problem=lost.problem)
        reply.setdefault("seconds", time.perf_counter() - start)
        answer = self._reply(call, arrays[0], reply, results)
        if "lines" in self.loaded.features and reply.keys() & {"ran", "untraced"}:
            try:
                ran, untraced = (msgspec.convert(reply.get(key, {}), Lines) for key in ("ran", "untraced"))
            except msgspec.ValidationError as error:
                return Reply(problem=Problem(Trouble.MALFORMED, f"broke the worker protocol ({error})"))
            return replace(answer, new_lines=self._lines.add(ran, untraced))
        return answer

    def call_in_threads(self, calls: Sequence[Call], threads: int) -> list[Reply]:
        """Deal the calls out to that many threads, which run at once."""
        requests = [self._translation.request(call) for call in calls]
        request = {"op": "threads", "threads": threads, "calls": [request for request, _ in requests]}
        try:
            answer, results = self._send(request, [a for _, arrays in requests for a in arrays], calls)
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
        with np.errstate(all="ignore"):
            value = self._translation.result(call, results[0])
        return Reply(
            value=value,
            out=results[1] if call.out else None,
            input_changed=bool(reply.get("input_changed")),
            overwrote=bool(reply.get("overwrote")),
            seconds=reply["seconds"] if isinstance(reply.get("seconds"), int | float) else 0.0,
        )

    def _send(
        self, request: dict[str, Any], arrays: list[Array], calls: Sequence[Call], meanwhile: Meanwhile = None
    ) -> tuple[dict[str, Any], list[Array]]:
        if self._worker is None:
            self._start()
        timeout = self.declaration.timeout
        # A just-in-time compiler works anew for each function, dtype and memory layout.
        kind = (
            calls[0].function,
            calls[0].signal.dtype,
            calls[0].signal.ndim,
            calls[0].view,
            calls[0].gradient,
        )
        if kind not in self._warm or len(calls) > 1:
            self._warm.add(kind)
            timeout = max(5 * timeout, 10)
        return self._exchange(request, arrays, min(timeout, self._most_wait), meanwhile)

    def _exchange(
        self, request: dict[str, Any], arrays: list[Array], timeout: float, meanwhile: Meanwhile = None
    ) -> tuple[dict[str, Any], list[Array]]:
        assert self._worker is not None
        if isinstance(self._worker, Host):
            return self._worker.answer(request, arrays)
        try:
            return self._worker.exchange(request, arrays, timeout, meanwhile)
        except BaseException:
            self.close()
            raise

    def _start(self) -> Loaded:
        try:
            request = load_request(self.declaration)
            self._worker = start_worker(self.declaration) if self.isolated else Host()
            reply, _ = self._exchange(request, [], max(5 * self.declaration.timeout, 20))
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
