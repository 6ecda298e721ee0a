"""The Python worker's end of the protocol (docs/protocol.md). It runs on Python 3.8 and NumPy 1.17."""

from __future__ import annotations

import contextlib
import faulthandler
import json
import os
import queue
import signal
import sys
import threading
import time
from typing import IO, Any

from .host import Answer, Host
from .results import failure_of_worker
from .wire import laid_out, unpack

_CHUNK = 2**16
# After a call of this many seconds, hyperdft has to decide anew which calls are worth their time.
_SLOW = 0.05


def serve() -> None:
    # The protocol moves to private descriptors: whatever the candidate prints, at any level, goes to
    # standard error, and whatever it reads is empty.
    requests, replies = os.fdopen(os.dup(0), "rb", _CHUNK), os.fdopen(os.dup(1), "wb", _CHUNK)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    if hasattr(os, "register_at_fork"):
        # A forked child that kept the pipe open would hide this process's death.
        os.register_at_fork(after_in_child=lambda: os.dup2(2, replies.fileno(), inheritable=False))
    faulthandler.enable(all_threads=False)
    pending: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, pending), daemon=True).start()
    host = Host()
    was_slow = postponing = False
    for request, payload in iter(pending.get, None):
        queued, start = request.get("queued"), time.perf_counter()
        postponing = bool(queued) and (postponing or (was_slow and queued == "may-wait"))
        reply, parts = ({"postponed": True}, []) if postponing else _answer(host, request, payload)
        was_slow = (was_slow and bool(queued)) or time.perf_counter() - start > _SLOW
        reply["bytes"] = sum(part.nbytes for part in parts)
        with contextlib.suppress(Exception):
            sys.stderr.flush()
        replies.writelines([f"\n{request['tag']} {json.dumps(reply)}\n".encode(), *parts])
        # Each reply leaves before the next call starts, which ties a crash to its input.
        replies.flush()


def _answer(host: Host, request: dict[str, Any], payload: bytes | MemoryError) -> Answer:
    try:
        if isinstance(payload, MemoryError):
            raise payload
        reply, arrays = host.answer(request, unpack(request["arrays"], payload))
        reply["arrays"], parts = laid_out(arrays)
    except MemoryError as error:
        return failure_of_worker(error), []
    return reply, parts


def _listen(requests: IO[bytes], pending: queue.SimpleQueue[Any]) -> None:
    """Read requests even during a call: on every system, their end is the sign that hyperdft has gone."""
    for line in iter(requests.readline, b""):
        request = json.loads(line)
        try:
            pending.put((request, requests.read(request["bytes"])))
        except MemoryError as error:
            for start in range(0, request["bytes"], _CHUNK):
                requests.read(min(_CHUNK, request["bytes"] - start))
            pending.put((request, error))
    pending.put(None)
    # Only a hung call keeps the process alive for this long. End it, and whatever it started.
    time.sleep(1)
    if hasattr(os, "killpg") and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(1)
