"""Running the real command line, and calling workers directly."""

import json
import os
import shutil
import subprocess
import sysconfig

import numpy as np

from hyperdft.adapters.declare.validation import declare
from hyperdft.adapters.process.subject import Subject
from tests.running import ROOT

QUICK = ("--profile", "quick")
DTYPES = ("float64", "float32", "complex128", "complex64")


def run(folder, *command):
    """Run a program as a user would, with this environment's `hyperdft` on PATH."""
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    return subprocess.run(
        [str(word) for word in command],
        cwd=folder,
        env=os.environ | {"PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=600,
    )


def succeed(folder, *command):
    done = run(folder, *command)
    assert done.returncode == 0, done.stdout
    return done.stdout


def check(folder, *options, status):
    """Run `hyperdft check`, which must end with `status` and a report. Returns the candidates by name."""
    done = run(folder, "hyperdft", "check", *options)
    assert done.returncode == status, done.stdout
    assert "Traceback" not in done.stdout
    assert (folder / "hyperdft-report" / "report.html").stat().st_size
    return candidates(folder / "hyperdft-report")


def candidates(out):
    return {c["name"]: c for c in json.loads((out / "results.json").read_text("utf-8"))["candidates"]}


def laws(candidate, *outcomes):
    """The laws that have a check with one of these outcomes."""
    return {check["id"].split("/")[0] for check in candidate["checks"] if check["outcome"] in outcomes}


def example(name, tmp_path):
    ignored = shutil.ignore_patterns("node_modules", "hyperdft-report", "*.so")
    return shutil.copytree(ROOT / "examples" / name, tmp_path / name, ignore=ignored)


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")


def configure(folder, tables, **shared):
    """Write a hyperdft.toml. For these values, JSON is TOML too."""
    lines = []
    for name, keys in tables.items():
        lines += [f"[candidates.{name}]", *(f"{k} = {json.dumps(v)}" for k, v in (shared | keys).items())]
    write(folder, {"hyperdft.toml": "\n".join(lines)})


def subject(folder, forward, **keys):
    return Subject(declare("candidate", {"forward": forward, "algebra": "complex", **keys}, folder))


def awkward_numbers(shape, dtype):
    """Finite numbers of every exponent, whose bytes take every value: line ends and zeros among them."""
    rng, dtype = np.random.default_rng(0), np.dtype(dtype)
    reals = np.frombuffer(rng.bytes(int(np.prod(shape)) * dtype.itemsize), np.finfo(dtype).dtype)
    return np.where(np.isfinite(reals), reals, reals.dtype.type(-0.0)).view(dtype).reshape(shape)
