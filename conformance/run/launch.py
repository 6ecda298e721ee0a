"""The process that runs the checks starts first, so that its imports and the command line's overlap.

It then waits for pytest's arguments in its folder. So this module imports nothing heavy at its top.
"""

import gc
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from hyperdft.adapters.process.memory import KEEPING_FREED_MEMORY

_ARGUMENTS = "arguments.json"


@dataclass(frozen=True)
class Launched:
    """What the process prints goes to `log` in its folder."""

    process: subprocess.Popen[bytes]
    folder: Path

    def run_pytest(self, arguments: list[str]) -> None:
        partial = self.folder / "partial.json"
        partial.write_text(json.dumps(arguments))
        partial.rename(self.folder / _ARGUMENTS)

    def end(self) -> None:
        """End it, with all that it started."""
        if self.process.poll() is None:
            from hyperdft.adapters.process.worker import kill_descendants

            kill_descendants(self.process.pid)
            self.process.kill()
        self.process.wait()


@contextmanager
def launched(*, in_process: bool) -> Iterator[Launched]:
    # On small matrices and a busy machine, OpenBLAS's threads make a call up to 80 times slower. In this
    # process they would only spin while the child starts.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with tempfile.TemporaryDirectory(prefix="hyperdft-") as scratch:
        folder = Path(scratch)
        environment = {k: v for k, v in os.environ.items() if not k.startswith(("PYTEST_", "HYPOTHESIS_"))}
        environment["HYPOTHESIS_STORAGE_DIRECTORY"] = str(folder / "hypothesis")
        # -P keeps the user's modules from shadowing pytest's.
        command = [sys.executable, "-P", "-m", __name__, scratch, str(os.getpid()), str(in_process)]
        with (folder / "log").open("wb") as log:
            # A debugger in the candidate needs the terminal.
            stdin, output = (None, None) if in_process else (subprocess.DEVNULL, log)
            process = subprocess.Popen(
                command, env=KEEPING_FREED_MEMORY | environment, stdin=stdin, stdout=output, stderr=output
            )
        started = Launched(process, folder)
        try:
            yield started
        finally:
            started.end()


def _main(folder: Path, parent: int, in_process: bool) -> None:
    gc.disable()  # Until the engine has collected the checks: that makes many objects, and little garbage.
    import pytest

    import hyperdft.conformance.run.engine  # noqa: F401

    while not (folder / _ARGUMENTS).exists():
        if os.name == "posix" and os.getppid() != parent:
            return
        time.sleep(0.005)
    status = pytest.main(json.loads((folder / _ARGUMENTS).read_text()))
    if in_process:  # The candidate may have work to do at exit.
        sys.exit(status)
    sys.stdout.flush()
    os._exit(status)


if __name__ == "__main__":
    _main(Path(sys.argv[1]), int(sys.argv[2]), in_process=sys.argv[3] == "True")
