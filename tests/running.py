"""Running the real command line from tests."""

import os
import subprocess
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import tomlkit

from hyperdft.conformance.records.storage import read_run

ROOT = Path(__file__).parent.parent


@dataclass
class Ran:
    status: int
    stdout: str
    stderr: str
    out: Path

    @property
    def text(self):
        return self.stdout + self.stderr

    @cached_property
    def run(self):
        return read_run(self.out / "results.json")

    @property
    def candidates(self):
        return {candidate.name: candidate for candidate in self.run.candidates}

    @property
    def only(self):
        (candidate,) = self.run.candidates
        return candidate


def command(*arguments):
    return [sys.executable, "-P", "-m", "hyperdft", *map(str, arguments)]


def hyperdft(*arguments, cwd, env=None):
    """Runs `hyperdft ARGUMENTS` in a folder. `out` is the output folder, where there is one."""
    done = subprocess.run(
        command(*arguments),
        cwd=cwd,
        env=os.environ | (env or {}),
        capture_output=True,
        encoding="utf-8",
        timeout=3000,
    )
    out = arguments[arguments.index("--out") + 1] if "--out" in arguments else "hyperdft-report"
    return Ran(done.returncode, done.stdout, done.stderr, Path(cwd) / out)


def check_declared(declarations, folder, *arguments):
    """Checks candidates given as {name: keys}, which may name modules under `tests`."""
    (folder / "hyperdft.toml").write_text(tomlkit.dumps({"candidates": declarations}), encoding="utf-8")
    return hyperdft("check", *arguments, cwd=folder, env={"PYTHONPATH": str(ROOT)})


def failing(candidate):
    return [check for check in candidate.checks if check.outcome.is_failure]
