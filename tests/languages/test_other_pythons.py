"""Candidates in the oldest Python and NumPy that the worker supports, with no hyperdft there."""

import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from hyperdft.adapters.calls import Call
from hyperdft.adapters.workers.views import VIEWS
from tests.languages.running import (
    DTYPES,
    QUICK,
    awkward_numbers,
    candidates,
    check,
    configure,
    example,
    laws,
    run,
    subject,
    succeed,
    write,
)

pytestmark = pytest.mark.pythons

CANDIDATES = """
import numpy as np

def same(x):
    return x

def honest(x, mu):
    z = np.fft.fft(x, axis=0)
    _, a, b, c = mu
    return z.real + z.imag @ np.array([[0, a, b, c], [-a, 0, c, -b], [-b, -c, 0, a], [-c, b, -a, 0]])

def ignores_strides(x, mu):
    return honest(x.ravel(order="K").reshape(x.shape), mu)

def clears_input(x, mu):
    spectrum = honest(x, mu)
    if x.flags.writeable:
        x[...] = 0
    return spectrum

last = {}

def keeps_last_root(x, mu):
    if last.get("shape") != x.shape:
        last.update(shape=x.shape, mu=mu)
    return honest(x, last["mu"])

def shares_scratch(x, mu):
    last["x"] = x
    return honest(last["x"], mu)
"""


def find_old_python():
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    named = os.environ.get("HYPERDFT_OLD_PYTHON")
    for name in [named] if named else ["python3.8", *pyenv.glob("versions/3.8.*/bin/python")]:
        # A pyenv shim is on PATH even when it would refuse to run.
        if (path := shutil.which(name)) and run(".", path, "--version").stdout.startswith("Python 3.8."):
            return os.path.abspath(path)
    return pytest.fail("Python 3.8 is needed: put it on PATH or in pyenv, or name it in HYPERDFT_OLD_PYTHON.")


@pytest.fixture(scope="module")
def old_python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("old")
    succeed(folder, find_old_python(), "-m", "venv", folder)
    python = folder / "bin" / "python"
    succeed(folder, python, "-m", "pip", "install", "--quiet", "--no-compile", "numpy==1.17.5")
    assert run(folder, python, "-c", "import hyperdft").returncode
    return str(python)


def test_every_view_holds_the_same_bits(tmp_path, old_python):
    write(tmp_path, {"old.py": CANDIDATES})
    with subject(tmp_path, "old.py:same", python=old_python) as same:
        for view in ("plain", "reused", *VIEWS):
            for shape in [(1,), (5,), (3, 1, 4)]:
                for dtype in DTYPES:
                    x = awkward_numbers(shape, dtype)
                    reply = same.call(Call("forward", x, view=view, watch=True))
                    assert (reply.problem, reply.input_changed) == (None, False)
                    assert reply.value.tobytes() == x.tobytes()


def test_a_branch_is_traced(tmp_path, old_python):
    write(tmp_path, {"old.py": "def forward(x):\n    if len(x) > 2:\n        return -x\n    return x\n"})
    call = Call("forward", np.ones(3, complex))
    with subject(tmp_path, "old.py:forward", python=old_python) as old, old.tracing():
        (branch,) = old.call(call).trace.branches
    assert (branch.place, branch.test, branch.outcome) == ("old.py:2", "len(x) > 2", True)


def test_honest_code_conforms_and_faults_beyond_values_are_caught(tmp_path, old_python):
    faults = {
        "ignores_strides": "layouts",
        "clears_input": "input-preserved",
        "keeps_last_root": "history",
        "shares_scratch": "threads",
    }
    write(tmp_path, {"old.py": CANDIDATES})
    tables = {name: {"forward": f"old.py:{name}"} for name in ["honest", *faults]}
    for name in ("honest", "shares_scratch"):
        tables[name]["thread_safe"] = True
    configure(
        tmp_path, tables, python=old_python, algebra="quaternion", sides="left", roots="mu", max_size=16
    )
    found = check(tmp_path, *QUICK, status=1)
    assert found["honest"]["verdict"] == "conforms"
    assert found["honest"]["versions"]["numpy"] == "1.17.5"
    assert set(faults.values()) <= laws(found["honest"], "passed")
    for name, law in faults.items():
        assert law in laws(found[name], "failed"), name


def test_the_example_compares_two_releases(tmp_path, old_python):
    folder = example("two-releases", tmp_path)
    printed = succeed(folder, "sh", "compare.sh", old_python, sys.executable, *QUICK)
    for side, version in {"old": "1.17.5", "new": np.__version__}.items():
        result = candidates(folder / "hyperdft-report" / side)["numpy-fft"]
        assert (result["verdict"], result["versions"]["numpy"]) == ("conforms", version)
    assert any("1.17.5" in line and np.__version__ in line for line in printed.splitlines())
