"""The fork server: a process that has imported NumPy but no candidate, and copies itself for each worker.

A request is one byte with four descriptors: the worker's standard streams, and a pipe that gets a line with
its process id and, when it ends, a line with its exit status.
"""

from __future__ import annotations

import array
import contextlib
import importlib
import os
import socket


def become_worker() -> None:
    """Serve the socket on standard input until it closes. This returns only in a new worker."""
    requests = socket.socket(fileno=os.dup(0))
    while descriptors := _next_request(requests):
        if not os.fork():
            requests.close()
            _fork_and_report(descriptors[:3], descriptors[3])
            importlib.invalidate_caches()
            return
        for descriptor in descriptors:
            os.close(descriptor)
        with contextlib.suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
    os._exit(0)


def _next_request(requests: socket.socket) -> list[int]:
    descriptors = array.array("i")
    for _, _, data in requests.recvmsg(1, socket.CMSG_SPACE(4 * descriptors.itemsize))[1]:
        descriptors.frombytes(data)
    return list(descriptors)


def _fork_and_report(streams: list[int], reports: int) -> None:
    """Only a parent can learn an exit status, so each worker has one that outlives the server."""
    worker = os.fork()
    if not worker:
        os.setsid()
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
        for descriptor in (*streams, reports):
            os.close(descriptor)
        return
    try:
        for descriptor in (0, *streams):
            os.close(descriptor)
        os.write(reports, b"%d\n" % worker)
        status = os.waitpid(worker, 0)[1]
        os.write(
            reports, b"%d\n" % (-os.WTERMSIG(status) if os.WIFSIGNALED(status) else os.WEXITSTATUS(status))
        )
    finally:
        os._exit(0)
