"""Counterexamples lead with what differs, and say what they leave out."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np

from hyperdft import Transform
from hyperdft.reports.terminal import describe_failure
from tests.conformance.diagnosis.faults import COMPLEX
from tests.conformance.diagnosis.investigating import investigated
from tests.in_process import run_checks
from tests.running import ROOT


def test_the_one_wrong_blade_of_a_large_algebra_is_what_is_shown():
    keys = {"algebra": "cl(4,2)", "sides": "left", "roots": "e12", "max_size": 5}
    oracle = Transform("cl(4,2)", sides="left", roots="e12")
    failure, _ = investigated(keys | {"forward": lambda x: oracle.forward(x) * (np.arange(64) < 63)}, (5,))
    sample = failure.worst.bins[0]
    assert re.fullmatch(r"-?[\d.]+ e123456", sample.expected)
    assert (sample.got, sample.left_out, sample.left_out_wrong) == ("0", 63, 0)
    assert "not shown: 63 other blades, all right" in describe_failure("mine", failure, None)


def test_a_tiny_imaginary_part_is_not_rounded_away():
    failure, _ = investigated(COMPLEX | {"forward": lambda x: np.fft.fft(x) + 2e-9j}, (1,), kind="real")
    (sample,) = failure.worst.bins
    assert sample.got.endswith(" + 2e-09 i")
    assert sample.difference == "2e-09 i"
    assert sample.expected == sample.got.removesuffix(" + 2e-09 i")


def test_the_error_map_has_one_scale_for_all_failures():
    def worst(error):
        keys = COMPLEX | {"forward": lambda x: np.fft.fft(x) + error * (np.arange(len(x)) == 3)}
        return investigated(keys, (16,))[0].worst

    slight, gross = worst(1e-10), worst(10)
    assert (slight.wrong_bins, gross.wrong_bins) == (1, 1)
    assert gross.error_map.rows == ("0009" + "0" * 12,)
    assert slight.error_map.rows[0][3] in "12"


def test_a_history_is_listed_and_has_the_values_that_its_script_prints():
    forward = f"{Path(__file__).with_name('faults.py')}:adds_to_the_last"
    reports = run_checks(
        COMPLEX | {"forward": forward, "min_size": 5, "max_size": 5}, ["coefficients-signals"]
    )
    failure = next(failure for report in reports.values() for failure in report.failures)
    (earlier,) = failure.smallest.earlier
    assert earlier.startswith("forward, shape 5, ")
    assert f"1. {earlier}\n  then: shape 5, " in describe_failure("mine", failure, None)
    done = subprocess.run([sys.executable, "-c", failure.script], cwd=ROOT, capture_output=True, text=True)
    printed = [float(number) for number in re.findall(r"\d+\.\d+(?:e-?\d+)?", done.stderr)]

    def is_printed(sample):
        parts = map(float, re.findall(r"\d+\.\d+(?:e-?\d+)?", sample.got))
        return all(np.isclose(part, printed, rtol=1e-2).any() for part in parts)

    assert "WRONG" in done.stderr
    assert any(map(is_printed, failure.smallest.bins)), done.stderr
