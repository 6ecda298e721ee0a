"""The oracle wherever Numba may find itself. Each case needs a process of its own."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from hyperdft.reference import oracle
from hyperdft.reference.convention import convention
from hyperdft.reference.oracle.direct import direct_passes
from tests.reference.measures import BOUND, error, noise

SOURCES = Path(oracle.__file__).parent

TRANSFORM = """
import sys, numpy as np
from hyperdft.reference.oracle import fast
from hyperdft.reference.transform import Transform
fast.warm_up(lambda: print("compiling"))
for n, (algebra, root) in enumerate([("quaternion", "i+j+k"), ("cl(0,1)", "e1")]):
    transform = Transform(algebra, sides="left", roots=root, ndim=2, norm="ortho")
    np.save(f"spectrum{n}.npy", transform.forward(np.load(f"signal{n}.npy"), extended=True))
"""
SHORT_LENGTHS = """
import numpy as np
from hyperdft.reference.oracle.scratch import Scratch
from hyperdft.reference.transform import Transform
Scratch.take = lambda _, floats: np.zeros(floats)
for length in (*range(1, 130), 255, 256, 257, 1024, 2 * 1021, 61 * 64):
    for algebra, shape in [("complex", ()), ("quaternion", (4,)), ("vector(6)", (6,))]:
        root = np.kron(np.eye(3), [[0, -1], [1, 0]]) if shape == (6,) else "i"
        Transform(algebra, sides="left", roots=[root], ndim=2, axes=[0]).forward(np.ones((length, 3, *shape)))
"""
EACH_RADIX = """
for length in (*range(1, 18), 35):
    x = np.arange(length) + 1j
    assert np.allclose(Transform("complex").forward(x), np.fft.fft(x))
"""
STRAY = """
from hyperdft.reference.oracle.lanes import load, store
import numba
try:
    numba.njit(lambda array: store(array, 0, load(array, 1)))(np.zeros(4))
except IndexError:
    print("caught")
"""

# A kernel that compiles in a moment, with its helper in another file.
PROBE = """
from hyperdft.reference.oracle.arithmetic import half
from hyperdft.reference.oracle.jit import kernel

@kernel
def probe(a):
    return half(a)[0]

value = probe((8.0, 0.0))
print("compiled" if probe.stats.cache_misses else "loaded", value)
"""


def run(code, folder, **variables):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", code]
    done = subprocess.run(command, cwd=folder, env=inherited | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def transform_elsewhere(folder, code=TRANSFORM, **variables):
    """Every radix and both kinds of convolution, on a signal so large that Dekker's split could overflow."""
    cases = [("quaternion", "i+j+k", noise(67, 4, 4)), ("cl(0,1)", "e1", noise(3, 134, 2))]
    for n, (_, _, x) in enumerate(cases):
        np.save(folder / f"signal{n}.npy", np.ldexp(x, 1000))
    printed = run(code, folder, **variables)
    for n, (algebra, root, x) in enumerate(cases):
        claimed = convention(algebra, "left", root, ndim=2, norm="ortho")
        want = direct_passes(x, claimed.passes([]), claimed.scale(claimed.samples(x.shape)))
        assert error(np.ldexp(np.load(folder / f"spectrum{n}.npy"), -1000), want) <= BOUND
    return printed


def test_with_the_jit_off(tmp_path):
    assert transform_elsewhere(tmp_path, TRANSFORM + EACH_RADIX, NUMBA_DISABLE_JIT="1") == []


def test_kernels_stay_inside_their_arrays_on_a_processor_without_fma_or_avx(tmp_path):
    """One compilation serves both questions. No scratch memory is larger than was asked for."""
    variables = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_BOUNDSCHECK": "1",
        "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
    }
    assert transform_elsewhere(tmp_path, TRANSFORM + SHORT_LENGTHS + STRAY, **variables) == [
        "compiling",
        "caught",
    ]
    assert transform_elsewhere(tmp_path, **variables) == []


@pytest.fixture
def copy(tmp_path):
    """A private copy of the package, which a process started in `tmp_path` imports."""
    package = tmp_path / "hyperdft"
    shutil.copytree(SOURCES.parent, package / "reference", ignore=shutil.ignore_patterns("__pycache__"))
    (package / "__init__.py").touch()
    (package / "reference/oracle/probe.py").write_text(PROBE)
    return package / "reference/oracle"


def probe(folder, **variables):
    return run("import hyperdft.reference.oracle.probe", folder, PYTHONPATH=str(folder), **variables)


def test_the_cache_notices_a_changed_helper_and_the_checking_of_indices(copy, tmp_path):
    assert probe(tmp_path) == ["compiled", "4.0"]
    assert probe(tmp_path) == ["loaded", "4.0"]
    assert probe(tmp_path, NUMBA_BOUNDSCHECK="1") == ["compiled", "4.0"]
    helper = copy / "arithmetic.py"
    helper.write_text(helper.read_text().replace(", 0.5)", ", 0.25)"))
    assert probe(tmp_path) == ["compiled", "2.0"]


def test_numba_still_compiles_other_code_in_the_same_process(copy, tmp_path):
    code = (
        "import numba, numpy; square = numba.njit(lambda x: x * x); square(2);"
        "import hyperdft.reference.oracle.probe; print(square(numpy.arange(3)).sum())"
    )
    assert run(code, tmp_path, PYTHONPATH=str(tmp_path)) == ["compiled", "4.0", "5"]


def test_with_no_writable_cache_folder(copy, tmp_path):
    """Files stand where the folders would go, because permissions do not stop root."""
    obstacle = copy / "__pycache__"
    obstacle.touch()
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(obstacle))
    assert probe(tmp_path, **nowhere, NUMBA_CACHE_DIR=str(obstacle)) == ["compiled", "4.0"]


@pytest.mark.parametrize("source", sorted(SOURCES.glob("*.py")), ids=lambda path: path.name)
def test_the_oracle_borrows_no_fft_and_no_unportable_arithmetic(source):
    nodes = list(ast.walk(ast.parse(source.read_text(encoding="utf-8"))))
    fields = [
        getattr(node, field, None) for node in nodes for field in ("id", "attr", "arg", "name", "module")
    ]
    words = {word for text in fields if isinstance(text, str) for word in text.split(".")}
    words |= {node.value for node in nodes if isinstance(node, ast.Constant)}
    assert not words & {"fft", "fftpack", "longdouble", "clongdouble", "float128", "fastmath"}
