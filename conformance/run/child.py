"""Running a job in a pytest child that ignores the user's settings, plugins and `conftest.py`."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import msgspec

from hyperdft.adapters.process import kill_descendants
from hyperdft.conformance.run.events import Event
from hyperdft.conformance.run.job import Job

_POLL = 0.02


class Child:
    """`remote` lists pytest-xdist's `--tx` specifications of further workers."""

    def __init__(self, job: Job, *, keyword: str = "", jobs: int = 1, remote: Sequence[str] = ()) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="hyperdft-")
        folder = self._folder = Path(self._scratch.name)
        (folder / "job.json").write_bytes(msgspec.json.encode(job))
        (folder / "events.jsonl").touch()
        # -P keeps the user's modules from shadowing pytest's. There must be something to collect, and the
        # engine then replaces it. Remote workers get these arguments too, so the paths are on every machine.
        command = [sys.executable, "-P", "-m", "pytest", "--pyargs", "hyperdft.conformance.run.delivery"]
        command += [
            f"--config-file={os.devnull}",
            f"--rootdir={os.sep}",
            "--noconftest",
            "--disable-plugin-autoload",
        ]
        command += ["--assert=plain", "--capture=no", "--import-mode=importlib", f"-k={keyword}"]
        command += ["-p", "hyperdft.conformance.run.engine", f"--hyperdft-folder={folder}"]
        command += ["--exitfirst"] * job.fail_fast
        for plugin in ("cacheprovider", "debugging", "faulthandler", "logging", "warnings"):
            command += ["-p", f"no:{plugin}"]
        specs = [*remote, *["popen"] * jobs] if remote or jobs > 1 else []
        if specs:
            # With enough candidates each stays in one process, which loads and diagnoses it only once.
            share = "loadscope" if len(job.entries) >= 2 * len(specs) else "load"
            command += [
                "-p",
                "xdist.plugin",
                f"--dist={share}",
                "--maxschedchunk=4",
                "--max-worker-restart=0",
                "-q",
            ]
            command += [f"--tx={spec}" for spec in specs]
        else:
            command += ["-p", "no:terminal"]
        environment = {k: v for k, v in os.environ.items() if not k.startswith(("PYTEST_", "HYPOTHESIS_"))}
        environment["HYPOTHESIS_STORAGE_DIRECTORY"] = str(folder / "hypothesis")
        # On small matrices and a busy machine, OpenBLAS's threads make a call up to 80 times slower.
        environment.setdefault("OPENBLAS_NUM_THREADS", "1")
        with (folder / "log").open("wb") as log:
            # A debugger in the candidate needs the terminal.
            stdin, output = (None, None) if job.in_process else (subprocess.DEVNULL, log)
            self._process = subprocess.Popen(
                command, env=environment, stdin=stdin, stdout=output, stderr=output
            )

    def __enter__(self) -> "Child":
        return self

    def __exit__(self, *_: object) -> None:
        if self._process.poll() is None:
            kill_descendants(self._process.pid)
            self._process.kill()
        self._process.wait()
        self._scratch.cleanup()

    def events(self) -> Iterator[Event | None]:
        """Each event as it comes, and None now and then while there is none, until the child ends."""
        decoder, pending = msgspec.json.Decoder(Event), b""
        with (self._folder / "events.jsonl").open("rb") as file:
            while True:
                running = self._process.poll() is None
                *lines, pending = (pending + file.read()).split(b"\n")
                yield from map(decoder.decode, lines)
                if not running:
                    return
                yield None
                time.sleep(_POLL)

    def why_it_ended(self) -> str:
        """Why the child ended before its work was done, as far as it said."""
        lines = (self._folder / "log").read_text(errors="replace").strip().splitlines()
        errors = [line.removeprefix("INTERNALERROR> ") for line in lines if "error" in line.lower()]
        said = "".join(f": {line}" for line in (errors or lines)[-1:])
        return f"the process running the checks ended early, with status {self._process.returncode}{said}"
