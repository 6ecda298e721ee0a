"""The keys `arrays` and `device`, on array-api-strict, whose second device NumPy cannot read."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from types import ModuleType

import numpy as np
import pytest

from hyperdft.adapters.calls import Call, Trouble
from hyperdft.adapters.workers.libraries import array_library, open_library
from hyperdft.adapters.workers.views import VIEWS
from hyperdft.reference.errors import UsageError
from tests.in_process import declared, subject_of
from tests.tensors import check_library, outcomes

STRICT = {"arrays": "array-api-strict", "device": "device1"}


def test_faults_on_another_device_are_caught_and_reproduced(tmp_path):
    right = check_library(
        tmp_path,
        STRICT,
        ["mutates", "strided"],
        namespace="array_api_strict",
        is_tensor="x.device == xp.Device('device1')",
        damage="x *= 2",
        is_strided="not x._array.flags.c_contiguous",
    )
    assert outcomes(right, "layouts") == outcomes(right, "input-preserved") == {"passed"}


def test_each_view_that_the_library_has_holds_the_same_values():
    x = np.broadcast_to(np.arange(20.0).reshape(5, 4), (3, 5, 4))
    keys = {"algebra": "quaternion", "sides": "left", "roots": "i", "ndim": 2}
    echo = subject_of(declared(forward=lambda x: x, **keys, **STRICT))
    replies = {view: echo.call(Call("forward", x, view=view)) for view in (*VIEWS, "reused")}
    lacking = {view: reply.problem.trouble for view, reply in replies.items() if reply.problem}
    assert lacking == dict.fromkeys(["misaligned", "read-only", "big-endian"], Trouble.DECLINED)
    assert all(np.array_equal(replies[view].value, x) for view in replies.keys() - lacking.keys())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"arrays": "no_such_library"}, "no_such_library is not installed"),
        ({**STRICT, "device": "cuda"}, r"on the device cuda .* its devices are .*device1"),
        ({"arrays": "json"}, "json cannot hold complex128 arrays"),
    ],
)
def test_a_missing_library_or_device_is_refused(keys, message):
    with pytest.raises(UsageError, match=message):
        _ = subject_of(declared(forward=abs, algebra="complex", **keys)).loaded


CUPY = '''
"""As much of CuPy as placing an array takes. Each thread has its own current device, at first 0."""
import threading
from types import SimpleNamespace
import numpy as np

current = threading.local()

def asarray(a):
    return np.array(a) + 1j * getattr(current, "device", 0)

cuda = SimpleNamespace(
    Device=lambda number: SimpleNamespace(use=lambda: setattr(current, "device", number)),
    runtime=SimpleNamespace(getDeviceCount=lambda: 2),
)
'''


@pytest.fixture
def cupy(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", ModuleType("cupy"))
    exec(CUPY, vars(sys.modules["cupy"]))


@pytest.mark.usefixtures("cupy")
@pytest.mark.parametrize(("device", "number"), [(None, 0), ("cuda", 0), ("cuda:0", 0), ("cuda:1", 1)])
def test_cupy_gets_its_device_in_every_thread(device, number):
    library = open_library("cupy", device, ["complex128"])
    with ThreadPoolExecutor(1) as other:
        assert other.submit(library.array, np.zeros(1)).result().imag == number


@pytest.mark.usefixtures("cupy")
@pytest.mark.parametrize("device", ["cuda:2", "cpu"])
def test_a_device_that_cupy_lacks_is_refused(device):
    with pytest.raises(ValueError, match="its devices are cuda:0, cuda:1"):
        open_library("cupy", device, ["complex128"])


@pytest.mark.parametrize(
    ("own", "used"), [({}, "false"), ({"XLA_PYTHON_CLIENT_PREALLOCATE": "true"}, "true")]
)
def test_jax_leaves_gpu_memory_for_other_workers_unless_told(monkeypatch, own, used):
    monkeypatch.setattr(os, "environ", dict(own))
    monkeypatch.setitem(sys.modules, "jax.numpy", np)
    array_library("jax.numpy", None, False)
    assert os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"] == used


def test_a_call_that_disables_its_device_is_not_held_against_later_calls(tmp_path):
    source = """
import numpy as np
faults = []

def asarray(a):
    if faults:
        raise RuntimeError("an illegal memory access was encountered")
    return np.array(a)

def transform(x):
    faults.extend([1] * (len(x) == 7))
    return asarray(x)
"""
    (tmp_path / "gpu.py").write_text(source)
    keys = {"forward": "gpu:transform", "arrays": "gpu", "path": [str(tmp_path)], "algebra": "complex"}
    with subject_of(declared(**keys)) as subject:
        problems = [subject.call(Call("forward", np.ones(n, complex))).problem for n in (6, 7, 8)]
    assert [problem and problem.trouble for problem in problems] == [None, Trouble.CRASH, None]
