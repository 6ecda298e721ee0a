"""The program that runs a candidate, and how its worker is started."""

import os
import shutil
import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.adapters.declare.targets import Language
from hyperdft.adapters.process.starting import ForkServer, spawn
from hyperdft.adapters.process.worker import WorkerProcess
from hyperdft.reference.errors import UsageError

WORKERS = Path(__file__).parents[1] / "workers"
# Names the folder of the shipped workers, which so never needs quoting in another language.
FOLDER_VARIABLE = "HYPERDFT_WORKERS"

_PYTHON_WORKER = str(WORKERS / "__main__.py")
_OWN_PYTHON = ForkServer([sys.executable, _PYTHON_WORKER])

# Not Octave's --path, which would override OCTAVE_PATH.
_START = f"addpath(getenv('{FOLDER_VARIABLE}')); hyperdft_worker"


@dataclass(frozen=True)
class ShippedWorker:
    """Its files, and the words that start them. These may hold `{folder}`, `{program}` and `{python}`."""

    files: tuple[str, ...]
    words: tuple[str, ...]


_NODE = ShippedWorker(("worker.js",), ("{program}", "{folder}/worker.js"))
_OCTAVE = ShippedWorker(
    ("hyperdft_worker.m",), ("{program}", "--quiet", "--norc", "--no-history", "--eval", _START)
)
_MATLAB = ShippedWorker(
    ("hyperdft_worker.m", "relay.py"), ("{python}", "-I", "{folder}/relay.py", "{program}", "-batch", _START)
)


def shipped_worker(declaration: Declaration) -> tuple[str, ShippedWorker]:
    """The program that runs a candidate in Octave, MATLAB or JavaScript, and the worker for it."""
    if declaration.language is Language.NODE:
        return "node", _NODE
    name = declaration.interpreter or "octave"
    name = {"octave": "octave-cli", "matlab": "matlab"}.get(name.lower(), name)
    return name, _MATLAB if "matlab" in os.path.basename(name).lower() else _OCTAVE


def start_worker(d: Declaration) -> WorkerProcess:
    if d.command:
        command = [program(d.command[0], d.directory, "named by `command`"), *d.command[1:]]
        return WorkerProcess(partial(spawn, command, d.env, d.directory))
    if d.runs_in_python:
        if d.python is None:
            return WorkerProcess(partial(_OWN_PYTHON.start_worker, d.env))
        python = program(d.python, d.directory, "named by `python`")
        return WorkerProcess(partial(spawn, [python, _PYTHON_WORKER], d.env))
    name, worker = shipped_worker(d)
    purpose = f"which runs {Path(worker.files[0]).suffix} files. Install {d.language}"
    found = program(name, d.directory, "named by `interpreter`" if d.interpreter else purpose)
    command = [word.format(folder=WORKERS, program=found, python=sys.executable) for word in worker.words]
    return WorkerProcess(partial(spawn, command, {**d.env, FOLDER_VARIABLE: str(WORKERS)}))


def program(name: str, directory: Path, purpose: str) -> str:
    """An executable, by path from `directory` or by name on PATH."""
    name = os.path.expanduser(name)
    # Not resolved: a virtual environment's python is a link, and works only under its own name.
    found = shutil.which(os.path.abspath(directory / name) if os.path.dirname(name) else name)
    if found is None:
        raise UsageError(f"cannot find the program {name!r}, {purpose}.")
    return found
