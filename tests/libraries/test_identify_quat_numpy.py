"""quat-numpy 0.2.0 calls a two-sided transform 'right'."""

import tomllib

import pytest

from tests.running import ROOT, hyperdft

pytestmark = pytest.mark.libraries


def test_right_in_two_dimensions_is_left_on_the_first_axis():
    ran = hyperdft("identify", "quat-numpy-qfft2-right", cwd=ROOT / "examples" / "quat-numpy")
    assert ran.status == 0, ran.text
    (keys,) = tomllib.loads(ran.stdout)["candidates"].values()
    assert (keys["sides"], keys["roots"]) == (["left", "right"], ["i", "i"])
    assert not keys.keys() & {"sign", "norm", "shift", "components", "output_components"}
