"""Starting a worker's process: anew, or as a copy of a fork server, which is ten times quicker."""

import atexit
import os
import select
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Hashable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO

from hyperdft.adapters.process.memory import KEEPING_FREED_MEMORY
from hyperdft.adapters.process.sanitizers import SANITIZER_SETTINGS

_BUFFER = 2**16
# The most seconds that the fork server may take to start and answer.
_PATIENCE = 20.0


def spawn(
    command: Sequence[str], variables: Mapping[str, str], directory: Path | None = None
) -> subprocess.Popen[bytes]:
    # Its own session keeps Ctrl-C from looking like a crash, and lets us end its children with it.
    return subprocess.Popen(
        command,
        cwd=directory,
        bufsize=_BUFFER,
        env=_environment(variables),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    )


def _environment(variables: Mapping[str, str]) -> dict[str, str]:
    environment = {**KEEPING_FREED_MEMORY, **SANITIZER_SETTINGS, **os.environ, **variables}
    environment.pop("PYTEST_CURRENT_TEST", None)  # A worker outlives the test that starts it.
    return environment


class Forked:
    """A worker from the fork server, with the methods of `subprocess.Popen` that hyperdft uses."""

    def __init__(self, server: socket.socket) -> None:
        """Raises OSError if the server does not answer."""
        self.returncode: int | None = None
        self._lock = threading.Lock()
        with ExitStack() as ours:
            with ExitStack() as theirs:
                ends: list[int] = []

                def pipe(mode: str, buffering: int) -> IO[bytes]:
                    far, near = os.pipe()[:: 1 if mode == "wb" else -1]
                    ends.append(far)
                    theirs.callback(os.close, far)
                    return ours.enter_context(open(near, mode, buffering))

                self.stdin, self.stdout, self.stderr = (pipe(mode, _BUFFER) for mode in ("wb", "rb", "rb"))
                self._reports = pipe("rb", 0)
                socket.send_fds(server, [b"f"], ends)
            if not (line := self._report(_PATIENCE)):
                raise OSError("the fork server did not answer")
            self.pid = int(line)
            ours.pop_all()

    def _report(self, timeout: float | None) -> bytes | None:
        """The next line; None if there is none in time."""
        ready = select.poll()
        ready.register(self._reports, select.POLLIN)
        return self._reports.readline() if ready.poll(timeout and 1000 * timeout) else None

    def _status(self, timeout: float | None) -> int | None:
        with self._lock:
            if self.returncode is None and (line := self._report(timeout)) is not None:
                # There is no status if its parent was killed, and then it is killed with its group.
                self.returncode = int(line or -signal.SIGKILL)
                self._reports.close()
            return self.returncode

    def poll(self) -> int | None:
        return self._status(0)

    def wait(self, timeout: float | None = None) -> None:
        if self._status(timeout) is None:
            raise subprocess.TimeoutExpired("worker", timeout or 0)

    def kill(self) -> None:
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)


Process = subprocess.Popen[bytes] | Forked


class ForkServer:
    """Starts workers of this Python. Many runs need only one, so the server starts with the second.

    A copy has the server's variables and folder, so a change in either ends the server.
    """

    def __init__(self, command: Sequence[str]) -> None:
        self._command = command
        self._setting: Hashable = None
        self._running: tuple[subprocess.Popen[bytes], socket.socket] | None = None
        self._lock = threading.Lock()
        atexit.register(self._stop)

    def start_worker(self, variables: Mapping[str, str]) -> Process:
        folder = os.stat(".")
        setting = os.getpid(), folder.st_dev, folder.st_ino, tuple(_environment(variables).items())
        with self._lock:
            # Elsewhere there is no fork, or the system's libraries do not survive one.
            if setting == self._setting and sys.platform == "linux":
                with suppress(OSError):
                    return Forked(self._socket(variables))
            self._stop()
            self._setting = setting
        return spawn(self._command, variables)

    def _socket(self, variables: Mapping[str, str]) -> socket.socket:
        if self._running is None:
            ours, theirs = socket.socketpair()
            with theirs:
                server = subprocess.Popen(
                    [*self._command, "--fork"],
                    env=_environment(variables),
                    stdin=theirs.fileno(),
                    # Python remembers that a stream cannot seek, and those of its copies cannot.
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    start_new_session=True,
                )
            self._running = server, ours
        return self._running[1]

    def _stop(self) -> None:
        """End the server. The workers that it started keep running."""
        if self._running:
            (server, requests), self._running = self._running, None
            requests.close()
            with server:
                server.kill()
