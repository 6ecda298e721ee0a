"""Running a job in a pytest child that ignores the user's settings, plugins and `conftest.py`."""

import os
import time
from collections.abc import Iterator, Sequence

import msgspec

from hyperdft.adapters.process.privacy import without_paths
from hyperdft.conformance.run.job import Job
from hyperdft.conformance.run.launch import Launched
from hyperdft.conformance.run.outcomes import Event

_POLL = 0.02
_APART = (f"--config-file={os.devnull}", f"--rootdir={os.sep}", "--noconftest", "--disable-plugin-autoload")
_UNWANTED = ("cacheprovider", "debugging", "faulthandler", "logging", "unraisableexception", "warnings")


class Child:
    """`remote` lists pytest-xdist's `--tx` specifications of further workers."""

    def __init__(
        self, launched: Launched, job: Job, *, keyword: str = "", jobs: int = 1, remote: Sequence[str] = ()
    ) -> None:
        self._process, self._folder = launched.process, launched.folder
        (self._folder / "job.json").write_bytes(msgspec.json.encode(job))
        (self._folder / "events.jsonl").touch()
        # There must be something to collect, and the engine then replaces it. Remote workers get these
        # arguments too, so the paths are on every machine.
        command = ["--pyargs", "hyperdft.conformance.run.delivery", *_APART]
        command += ["--assert=plain", "--capture=no", "--import-mode=importlib", f"-k={keyword}"]
        command += ["-p", "hyperdft.conformance.run.engine", f"--hyperdft-folder={self._folder}"]
        command += [word for name in _UNWANTED for word in ("-p", f"no:{name}")]
        command += ["--exitfirst"] if job.fail_fast else []
        if specs := [*remote, *["popen"] * jobs] if remote or jobs > 1 else []:
            # With enough candidates each stays in one process, which loads and diagnoses it only once.
            share = "loadscope" if len(job.entries) >= 2 * len(specs) else "load"
            command += ["-p", "xdist.plugin", f"--dist={share}", *(f"--tx={spec}" for spec in specs)]
            command += ["--maxschedchunk=4", "--max-worker-restart=0", "-q"]
        else:
            command += ["-p", "no:terminal"]
        launched.run_pytest(command)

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
        said = "".join(f": {without_paths(line)}" for line in (errors or lines)[-1:])
        return f"the process running the checks ended early, with status {self._process.returncode}{said}"
