"""The keys `arrays` and `device`, on array-api-strict, whose second device NumPy cannot read."""

import numpy as np
import pytest

from hyperdft.adapters.calls import Call, Trouble
from hyperdft.adapters.subject import Subject
from hyperdft.adapters.workers.views import VIEWS
from hyperdft.reference.errors import UsageError
from tests.in_process import declared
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
    echo = Subject(declared(forward=lambda x: x, **keys, **STRICT))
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
        _ = Subject(declared(forward=abs, algebra="complex", **keys)).loaded
