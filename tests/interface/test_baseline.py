"""The regression gate, from the command line."""

import shutil

import pytest

from hyperdft.conformance.records.storage import read_run
from tests.running import failing, hyperdft

LIBRARY = """
import os
import numpy as np

def fft2(x):
    faults = os.environ["FAULTS"].split()
    spectrum = np.fft.fft2(x)
    if "noisy" in faults:
        spectrum *= np.exp(1e-13j)
    if "pair" in faults and x.shape == (1, 2):
        spectrum[0, 0] *= 2
    if "row" in faults and x.shape[0] == 1 and x.shape[1] > 2 or "seven" in faults and x.shape == (7, 4):
        spectrum[0, 1] *= 2
    return spectrum
"""
ARGUMENTS = (
    "check",
    "lib:fft2",
    "--algebra",
    "complex",
    "--ndim",
    "2",
    "--profile",
    "quick",
    "--max-size",
    "8",
)


@pytest.fixture(scope="module")
def gate(tmp_path_factory):
    """Checks the library with some faults, against a baseline in which only single rows are wrong."""
    folder = tmp_path_factory.mktemp("gate")
    (folder / "lib.py").write_text(LIBRARY)
    first = hyperdft(*ARGUMENTS, cwd=folder, env={"FAULTS": "row"})
    assert first.status == 1
    assert {check.shape for check in failing(first.only)} == {"single-row"}
    shutil.copy(first.out / "results.json", folder / "baseline.json")

    def check(faults, *extra):
        ran = hyperdft(*ARGUMENTS, "--baseline", "baseline.json", *extra, cwd=folder, env={"FAULTS": faults})
        assert hyperdft("diff", "baseline.json", ran.out / "results.json", cwd=folder).status == ran.status
        return ran, {change.kind.value for change in ran.run.comparison.changes}

    return check


def test_a_known_failure_is_green_and_visible_under_another_seed(gate):
    ran, changes = gate("row", "--seed", "5")
    assert (ran.status, ran.only.verdict, changes) == (0, "fails", {"still-failing"})
    assert {c.outcome for c in failing(ran.only)} == {"known"}
    assert "KNOWN lib:fft2" in ran.stdout
    assert not ran.only.failures[0].inherited


def test_a_known_failure_excuses_its_own_cell_only(gate):
    ran, changes = gate("row seven")
    assert (ran.status, changes) == (1, {"still-failing", "new-failure"})
    assert {c.shape for c in ran.only.checks if c.outcome == "failed"} == {"small"}


def test_another_fault_in_a_known_cell_is_a_regression(gate):
    ran, _ = gate("pair")
    assert ran.status == 1
    assert "an input of shape 1x2 did not fail in the baseline" in ran.stdout


def test_lost_accuracy_is_a_regression_though_it_passes(gate):
    ran, changes = gate("row noisy")
    assert ran.status == 1
    assert "lower-grade" in changes
    assert {check.shape for check in failing(ran.only)} == {"single-row"}


def test_a_size_no_longer_run_is_a_regression(gate):
    ran, changes = gate("row", "--max-size", "6")
    assert ran.status == 1
    assert "not-run" in changes


def test_a_fix_is_announced_with_the_command_to_refresh(gate):
    ran, changes = gate("")
    assert (ran.status, ran.only.verdict, changes) == (0, "conforms", {"fixed"})
    assert "cp hyperdft-report/results.json baseline.json" in ran.stdout


def test_a_baseline_in_the_output_folder_survives_a_regression(tmp_path):
    (tmp_path / "lib.py").write_text(LIBRARY)
    arguments, results = (*ARGUMENTS, "-k", "coefficients/"), tmp_path / "hyperdft-report/results.json"
    hyperdft(*arguments, cwd=tmp_path, env={"FAULTS": "row"})
    stored = results.read_bytes()
    for _ in range(2):
        ran = hyperdft(*arguments, "--baseline", results, cwd=tmp_path, env={"FAULTS": "row seven"})
        assert (ran.status, results.read_bytes()) == (1, stored)
    assert read_run(results.with_name("results.new.json")).status == 1
    assert hyperdft(*arguments, "--baseline", results, cwd=tmp_path, env={"FAULTS": ""}).status == 0
    assert not results.with_name("results.new.json").exists()


def test_a_baseline_survives_under_the_name_of_the_results_beside_one(tmp_path):
    (tmp_path / "lib.py").write_text(LIBRARY)
    arguments, baseline = (*ARGUMENTS, "-k", "linearity", "--out", "o"), tmp_path / "o/results.new.json"
    hyperdft(*arguments, cwd=tmp_path, env={"FAULTS": ""})
    stored = (tmp_path / "o/results.json").replace(baseline).read_bytes()
    ran = hyperdft(*arguments, "--baseline", "o/results.new.json", cwd=tmp_path, env={"FAULTS": ""})
    assert (ran.status, ran.run.status, baseline.read_bytes()) == (0, 0, stored)
