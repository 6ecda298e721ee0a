"""A user's test file, written against the first release. It must go on passing as it is."""

import json
import subprocess
import sys

import library
import numpy as np
import pytest
from hypothesis import given, settings

import hyperdft

KEYS = {"algebra": "quaternion", "sides": "left", "roots": "mu"}

mine = hyperdft.Candidate(name="mine", forward=library.left, inverse="negate-roots", max_size=6, **KEYS)
TestMine = hyperdft.suite(mine, profile="quick", seed=3)


@settings(max_examples=10, derandomize=True, deadline=None)
@given(hyperdft.strategies.signals("quaternion", max_size=5), hyperdft.strategies.roots("quaternion"))
def test_the_oracle_agrees(x, mu):
    hi, lo = hyperdft.Transform(**KEYS).forward(x, mu, extended=True)
    assert abs(library.left(x, mu) - (hi + lo)).max() <= 1e-13 * abs(x).max()


def test_a_bad_declaration_is_a_usage_error():
    with pytest.raises(hyperdft.UsageError):
        hyperdft.Candidate(forward=np.fft.fft, algebra="sedenion")


def test_the_command_line_and_its_results(tmp_path):
    options = [
        "--profile",
        "quick",
        "--seed",
        "0",
        "--jobs",
        "1",
        "--out",
        str(tmp_path),
        "-k",
        "coefficients/",
    ]
    assert (
        subprocess.call([sys.executable, "-m", "hyperdft", "check", "sevens", "--max-size", "8", *options])
        == 1
    )
    (result,) = json.loads((tmp_path / "results.json").read_text())["candidates"]
    outcomes = {check["id"]: check["outcome"] for check in result["checks"]}
    assert (result["verdict"], outcomes["coefficients/forward/float64/small"]) == ("fails", "failed")
    finding = result["failures"][0]["diagnosis"]["findings"][0]
    assert finding["cause"] == "lengths"
    assert "7" in finding["text"]
