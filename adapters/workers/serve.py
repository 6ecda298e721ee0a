"""The Python worker's end of the protocol (docs/protocol.md). It runs on Python 3.8 and NumPy 1.17."""

from __future__ import annotations

import contextlib
import faulthandler
import json
import os
import signal
import sys
import threading
import time

from .host import Host
from .wire import pack, unpack


def serve() -> None:
    # The protocol moves to private descriptors: whatever the candidate prints, at any level, goes to
    # standard error, and whatever it reads is empty.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    if hasattr(os, "register_at_fork"):
        # A forked child that kept the pipe open would hide this process's death.
        os.register_at_fork(after_in_child=lambda: os.dup2(2, replies.fileno(), inheritable=False))
    faulthandler.enable()
    threading.Thread(target=_die_with, args=(os.getppid(),), daemon=True).start()
    host = Host()
    for line in iter(requests.readline, b""):
        request = json.loads(line)
        reply, arrays = host.answer(request, unpack(request["arrays"], requests.read(request["bytes"])))
        reply["arrays"], payload = pack(arrays)
        reply["bytes"] = len(payload)
        with contextlib.suppress(Exception):
            sys.stderr.flush()
        replies.write(f"\n{request['tag']} {json.dumps(reply)}\n".encode() + payload)
        replies.flush()


def _die_with(parent: int) -> None:
    """End a hung call, and what it started, when hyperdft itself has been killed."""
    while os.getppid() == parent:
        time.sleep(0.5)
    if hasattr(os, "killpg") and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(1)
