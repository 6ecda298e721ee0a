"""A worker's life: starting it, loading the candidate, and replacing it once it is lost."""

import re
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf
from typing import Any, Self

import msgspec

from hyperdft.adapters.calls import FORWARD, INVERSE, Call, WorkerLost
from hyperdft.adapters.code import Code
from hyperdft.adapters.declare.declaration import NEGATE_ROOTS, Declaration
from hyperdft.adapters.process.load_request import load_request
from hyperdft.adapters.process.pickling import pickled
from hyperdft.adapters.process.privacy import without_paths
from hyperdft.adapters.process.programs import WORKERS, start_worker
from hyperdft.adapters.process.worker import WorkerProcess
from hyperdft.adapters.workers.host import Answer, Host
from hyperdft.adapters.workers.views import USUAL_VIEWS
from hyperdft.adapters.workers.wire import PROTOCOL
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError

# After a crash, Python lists the frames of the worker itself too, and every extension module.
_OUR_TRACE = re.compile(
    rf'^(  File "{re.escape(str(WORKERS))}.*|Extension modules: .*|Stack \(most recent call first\):|)\n',
    re.M,
)


@dataclass(frozen=True)
class Loaded:
    """A worker's reply to `load`. `parameters` has each function's argument names, where Python can tell."""

    protocol: int
    functions: frozenset[str]
    features: frozenset[str] = frozenset()
    views: frozenset[str] = frozenset({*USUAL_VIEWS, "reused"})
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


class Supervisor:
    """Starts its worker when first needed, and again after a crash.

    Experiments set `most_wait`, to give up on a call sooner than the declaration says.
    """

    def __init__(self, declaration: Declaration, *, in_process: bool = False) -> None:
        self.declaration = declaration
        needs_process = declaration.python or declaration.env or not declaration.runs_in_python
        self.isolated = bool(needs_process) or not in_process
        self._worker: _Worker | None = None
        self._is_loading = False
        self._loaded: Loaded | None = None
        self._warm: set[object] = set()
        self._last_output = ""
        self.most_wait = inf

    @cached_property
    def sends_objects(self) -> bool:
        """Whether the worker got Python objects with `load`, and so has the `kwargs` already."""
        return self.isolated and self.declaration.holds_objects

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def loaded(self) -> Loaded:
        """What the candidate offers. Raises UsageError if it will not load."""
        return self._loaded or self._start()

    def output(self) -> str:
        """The end of what the candidate has printed since its worker started."""
        return without_paths(_OUR_TRACE.sub("", self._printed()), self.declaration)

    def _printed(self) -> str:
        return self._worker.printed.text() if isinstance(self._worker, WorkerProcess) else self._last_output

    @contextmanager
    def unheard(self) -> Iterator[None]:
        """What the candidate prints meanwhile is left out of `output`."""
        before = self._printed()
        try:
            yield
        finally:
            self._last_output = before
            if isinstance(self._worker, WorkerProcess):
                self._worker.printed.reset(before)

    def cleaned(self, text: object) -> str:
        """Text from a worker, cut to size, without paths and the lone surrogates that no file can hold."""
        return without_paths(str(text), self.declaration)[:2500].encode(errors="replace").decode()

    def close(self, patience: float = 1.0) -> None:
        """End the worker. The next call starts a fresh one, if the candidate is `isolated`."""
        if isinstance(self._worker, WorkerProcess):
            self._worker.close(0 if self._is_loading else patience)
            self._last_output = self._worker.printed.text()
            self._worker = None
            self._warm.clear()

    def redeclare(self, declaration: Declaration) -> None:
        """Call the same function in another way from now on. The worker is kept if it can be."""
        if self._loaded and load_request(declaration) != load_request(self.declaration):
            self.close()
            self._worker = self._loaded = None
        self.declaration = declaration

    @contextmanager
    def impatient(self) -> Iterator[None]:
        """For repeating a call that has hung: as a fresh worker's first, it gets no more time than then."""
        usual, self.most_wait = self.most_wait, min(self.most_wait, self.declaration.timeout)
        try:
            yield
        finally:
            self.most_wait = usual

    def own_time(self) -> float:
        """A clock for the candidate's own time, which the load on the machine does not advance."""
        return (
            self._worker.stopwatch.read() if isinstance(self._worker, WorkerProcess) else time.process_time()
        )

    def _timeout(self, calls: Sequence[Call]) -> float:
        timeout, first = self.declaration.timeout, calls[0]
        # A just-in-time compiler works anew for each function, dtype and memory layout.
        kind = first.function, first.signal.dtype, first.signal.ndim, first.view, first.gradient
        if kind not in self._warm or len(calls) > 1 or first.repeats:
            self._warm.add(kind)
            timeout = max(5 * timeout, 10)
        return timeout if first.repeats else min(timeout, self.most_wait)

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
        request, payload = load_request(self.declaration), list[Array]()
        if self.sends_objects:
            request, payload = pickled(self.declaration, request)
        self._worker = start_worker(self.declaration) if self.isolated else _InProcess()
        self._is_loading = True
        self._worker.send(request, payload, self._loading_timeout)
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
            reason = self.cleaned(error)
            if isinstance(error, WorkerLost):
                last_line = self.output().strip().splitlines()[-1:]
                reason = ": ".join([f"it {error}", *last_line])
            raise UsageError(f"{self.declaration.name} will not load: {reason}") from None
        return self._loaded

    def _accept(self, reply: dict[str, Any]) -> Loaded:
        if "error" in reply:
            raise UsageError(self.cleaned(reply["error"]))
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
        versions = {self.cleaned(name): self.cleaned(version) for name, version in loaded.versions.items()}
        return replace(loaded, functions=loaded.functions | negated, versions=versions)
