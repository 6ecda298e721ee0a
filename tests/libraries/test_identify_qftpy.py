"""qftpy 0.1 calls side 'D' two-sided."""

import tomllib

import pytest

from tests.running import ROOT, hyperdft

pytestmark = pytest.mark.libraries


def test_side_d_is_the_left_transform():
    ran = hyperdft("identify", "qftpy-qfft2-two-sided", cwd=ROOT / "examples" / "qftpy")
    assert ran.status == 0, ran.text
    (keys,) = tomllib.loads(ran.stdout)["candidates"].values()
    assert (keys["kwargs"], keys["sides"], keys["roots"]) == ({"side": "D"}, ["left", "left"], ["mu", "mu"])
    assert not keys.keys() & {"sign", "norm", "shift", "components", "output_components"}
