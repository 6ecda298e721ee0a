"""A worker process: hyperdft's end of the protocol, under a watchdog for time and memory."""

import contextlib
import json
import math
import os
import secrets
import signal
import subprocess
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, Any, cast

import psutil

from hyperdft.adapters.calls import Trouble, WorkerLost
from hyperdft.adapters.process.memory import make_room, widen
from hyperdft.adapters.process.printing import Printed
from hyperdft.adapters.process.sanitizers import complaint
from hyperdft.adapters.process.starting import Process
from hyperdft.adapters.process.stopwatch import TICK, Stopwatch
from hyperdft.adapters.workers.wire import laid_out, unpack
from hyperdft.reference import values
from hyperdft.reference.arrays import Array

_MIB = 2**20
_MAX_HEADER = 4 * _MIB
_MAX_PAYLOAD = 2048 * _MIB
_to_json = json.JSONEncoder(check_circular=False).encode


def memory_limit() -> int:
    """The resident bytes at which a worker is stopped."""
    declared = os.environ.get("HYPERDFT_MEMORY_MB")
    if declared:
        return values.integer("HYPERDFT_MEMORY_MB", declared, 1) * _MIB
    return min(psutil.virtual_memory().total // 2, 8192 * _MIB)


@dataclass
class _Wait:
    """One wait for the worker. `start` is the stopwatch's first tick in it."""

    timeout: float
    start: tuple[float, float] | None = None


class WorkerProcess:
    def __init__(self, start: Callable[[], Process]) -> None:
        self._memory_limit = memory_limit()
        self._process = start()
        self._requests = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)
        widen(self._requests, self._replies)
        self._tag = f"hyperdft-{secrets.token_hex(8)}"
        self.printed = Printed(cast(IO[bytes], self._process.stderr))
        self.stopwatch = Stopwatch(self._process.pid)
        self._waiting: _Wait | None = None
        self._verdict: WorkerLost | None = None
        self._closed = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def send(self, request: dict[str, Any], arrays: list[Array], timeout: float, flush: bool = True) -> None:
        """If the worker has gone, `receive` says so, after the replies that it did give."""
        described, parts = laid_out(arrays)
        size = sum(part.nbytes for part in parts)
        make_room(size)
        header = _to_json({**request, "tag": self._tag, "arrays": described, "bytes": size})
        self._write([header.encode() + b"\n", *parts], timeout, flush)

    def flush(self, timeout: float) -> None:
        self._write([], timeout, flush=True)

    def _write(self, parts: list[Any], timeout: float, flush: bool) -> None:
        self._waiting = _Wait(timeout)
        try:
            self._requests.writelines(parts)
            if flush:
                self._requests.flush()
        except OSError:
            pass
        finally:
            self._waiting = None

    def receive(self, timeout: float) -> tuple[dict[str, Any], list[Array]]:
        """The next reply. Only the time spent waiting here counts against the worker."""
        self._waiting = _Wait(timeout)
        try:
            return self._receive()
        except (OSError, EOFError):
            raise self._lost() from None
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError) as error:
            self.close(patience=0)
            raise WorkerLost(Trouble.CRASH, f"broke the worker protocol ({error!r})") from None
        finally:
            self._waiting = None

    def _receive(self) -> tuple[dict[str, Any], list[Array]]:
        tag = self._tag.encode()
        while True:
            line = self._replies.readline(_MAX_HEADER)
            if not line:
                raise EOFError
            printed, found, header = line.partition(tag + b" ")
            if printed.strip():
                self.printed.add(printed)
            if found:
                break
        reply = json.loads(header.decode())
        size = reply.get("bytes", 0)
        if not 0 <= size <= _MAX_PAYLOAD:
            raise ValueError(f"a reply of {size} bytes is past the limit of {_MAX_PAYLOAD}")
        payload = self._replies.read(size)
        if len(payload) < size:
            raise EOFError
        return reply, unpack(reply.get("arrays", []), payload)

    def _lost(self) -> WorkerLost:
        self.close()
        if self._verdict:
            return self._verdict
        if found := complaint(self.printed.text()):
            return WorkerLost(Trouble.CRASH, found)
        status = self._process.returncode or 0
        if status >= 0:
            return WorkerLost(Trouble.CRASH, f"ended its process with exit status {status}")
        name = next((known.name for known in signal.Signals if known == -status), f"signal {-status}")
        return WorkerLost(Trouble.CRASH, f"crashed its process with {name}")

    def _watch(self) -> None:
        while not self._closed.wait(TICK):
            if waiting := self._waiting:
                alive = self._process.poll() is None
                if alive and self._verdict is None:
                    self._verdict = self._excess(waiting)
                # A child of a dead worker may hold the pipe open, and so keep us waiting.
                if self._verdict or not alive:
                    self._kill()

    def _excess(self, wait: _Wait) -> WorkerLost | None:
        own, elapsed = self.stopwatch.tick()
        wait.start = wait.start or (own, elapsed)
        own, elapsed = own - wait.start[0], elapsed - wait.start[1]
        # On several cores, its own time passes faster than the clock's.
        if min(own, elapsed) > wait.timeout:
            return WorkerLost(Trouble.HANG, f"did not answer within {wait.timeout:g} s")
        if elapsed > 4 * TICK:
            self.stopwatch.find_children()
        if self.stopwatch.resident_bytes() > self._memory_limit:
            limit = f"{self._memory_limit // _MIB} MiB (HYPERDFT_MEMORY_MB)"
            return WorkerLost(Trouble.MEMORY, f"used more memory than the limit of {limit}")
        return None

    def _kill(self) -> None:
        if self._process.poll() is None:
            kill_descendants(self._process.pid)
        if hasattr(os, "killpg"):
            with contextlib.suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()

    def close(self, patience: float = 1.0) -> None:
        """End the worker and all that it started, after `patience` seconds to leave by itself."""
        if self._closed.is_set():
            return
        self._closed.set()
        if not patience:
            self._kill()
        with contextlib.suppress(OSError):
            self._requests.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(patience)
        self._kill()
        self._process.wait()
        self.printed.wait(1.0)
        self._replies.close()


def interrupt_on_stop() -> None:
    """Treat every request to stop like Ctrl-C, so that workers are ended on the way out.

    Requests within a second are one: `timeout` sends its signal twice, and the second would end the report.
    """
    latest = -math.inf

    def interrupt(*_: object) -> None:
        nonlocal latest
        if time.monotonic() > latest + 1:
            latest = time.monotonic()
            raise KeyboardInterrupt

    stops = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # As by nohup.
        stops.append(signal.SIGHUP)
    for stop in stops:
        signal.signal(stop, interrupt)


def kill_descendants(pid: int) -> None:
    """Kill every process below this one, in whatever session."""
    with contextlib.suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()


def is_alive(process: psutil.Process | None) -> bool:
    """On Windows a child keeps the id of a parent that has ended, so `os.getppid` cannot tell."""
    with contextlib.suppress(psutil.NoSuchProcess):
        return process is not None and process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
