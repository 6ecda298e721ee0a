"""Carries the worker protocol to MATLAB, which cannot read its standard input, through numbered files.

Request n is the file `n.request`. Its reply is `n.reply`, which is complete once `n.done` exists.
"""

from __future__ import annotations

import contextlib
import itertools
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path


def relay(command: list[str]) -> int:
    """Run the command until it or the requests end, and return its exit status."""
    folder = Path(tempfile.mkdtemp(prefix="hyperdft-"))
    try:
        environment = {**os.environ, "HYPERDFT_EXCHANGE": str(folder)}
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=sys.stderr, env=environment)
        threading.Thread(target=_write_requests, args=(folder, child), daemon=True).start()
        _read_replies(folder, child)
        return child.returncode
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _write_requests(folder: Path, child: subprocess.Popen[bytes]) -> None:
    with open(os.dup(0), "rb") as requests:
        for number, line in enumerate(iter(requests.readline, b""), 1):
            (folder / "draft").write_bytes(line + requests.read(json.loads(line)["bytes"]))
            (folder / "draft").replace(folder / f"{number}.request")
    child.kill()


def _read_replies(folder: Path, child: subprocess.Popen[bytes]) -> None:
    for number in itertools.count(1):
        while not (folder / f"{number}.done").exists():
            if child.poll() is not None:
                return
            time.sleep(0.0005)
        sys.stdout.buffer.write((folder / f"{number}.reply").read_bytes())
        sys.stdout.buffer.flush()
        for suffix in ("request", "reply", "done"):
            with contextlib.suppress(OSError):  # On Windows, MATLAB may still have it open.
                (folder / f"{number}.{suffix}").unlink()


if __name__ == "__main__":
    status = relay(sys.argv[1:])
    if status < 0:
        os.kill(os.getpid(), -status)
    sys.exit(status)
