"""nmrglue 0.12's two-dimensional hypercomplex transform, found with nothing declared but its algebra."""

import tomllib

import pytest

from tests.running import ROOT, hyperdft

pytestmark = pytest.mark.witnesses


def test_it_is_j_on_the_right_and_i_on_the_left_centred():
    flags = "--algebra", "quaternion", "--max-size", "64"
    ran = hyperdft("identify", "wrapper.py:transform", *flags, cwd=ROOT / "examples" / "nmrglue")
    assert ran.status == 0, ran.text
    (keys,) = tomllib.loads(ran.stdout)["candidates"].values()
    assert (keys["sides"], keys["roots"], keys["shift"]) == (["right", "left"], ["j", "i"], True)
    assert not keys.keys() & {"sign", "norm", "components", "output_components"}
