"""The scripts behind the library environments, and the baselines that they keep."""

import os
import re
import subprocess
import sys

import pytest

from hyperdft.conformance.records.storage import read_run
from tests.running import ROOT

BASELINES = sorted((ROOT / "baselines").glob("*.json"))
TINY = ["--algebra", "complex", "--profile", "quick", "--min-size", "3", "--max-size", "4"]

# Conjugating both the input and the output reverses the sign of the exponent.
LIBRARY = """
import numpy as np

def fft(x):
    return np.fft.fft(x.conj()).conj() if len(x) in {wrong} else np.fft.fft(x)
"""


def tool(script, *arguments, cwd):
    command = [sys.executable, ROOT / "tools" / script, *arguments]
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    return subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)


def test_a_refreshed_baseline_excuses_its_faults_and_goes_with_them(tmp_path):
    def check(wrong, *arguments):
        (tmp_path / "lib.py").write_text(LIBRARY.format(wrong=wrong))
        return tool("check_library.py", "lib", "lib.py:fft", *TINY, *arguments, cwd=tmp_path).returncode

    baseline = tmp_path / "baselines" / "lib.json"
    baseline.parent.mkdir()
    assert check([3], "--refresh") == 0
    assert {result.outcome for result in read_run(baseline).candidates[0].checks} == {"failed"}
    assert check([3]) == 0
    assert check([], "--refresh", "-k", "drawn") == 2
    assert baseline.exists()
    assert check([], "--refresh") == 0
    assert not baseline.exists()


@pytest.mark.parametrize(
    "arguments", [[], ["--install", "somelib"], ["--install", "./absent", "--module", "numpy.fft"]]
)
def test_the_candidate_environment_is_never_green_without_a_check(arguments, tmp_path):
    assert tool("check_candidate.py", *arguments, cwd=tmp_path).returncode == 2
    assert not (tmp_path / "hyperdft-report").exists()


def test_a_scoreboard_of_nothing_is_an_error(tmp_path):
    assert tool("scoreboard.py", cwd=tmp_path).returncode != 0


def test_the_scoreboard_has_the_runs_of_the_candidate_environment(tmp_path):
    for name in ("fft", "ifft"):
        tool("check_candidate.py", f"numpy.fft:{name}", *TINY, "-k", "coefficients/", cwd=tmp_path)
    assert tool("scoreboard.py", cwd=tmp_path).returncode == 0
    summary = (tmp_path / "hyperdft-report/scoreboard/summary.md").read_text(encoding="utf-8")
    assert ("numpy.fft:fft" in summary, "numpy.fft:ifft" in summary) == (True, True)


def test_the_baselines_are_small_and_name_no_machine():
    assert BASELINES
    for path in BASELINES:
        assert {candidate.verdict for candidate in read_run(path).candidates} == {"fails"}
        text = path.read_text(encoding="utf-8")
        assert len(text) < 1_000_000
        assert not re.search(r"site-packages|[\s\"'(]/(tmp|home|root|Users|work|usr|opt)/", text)
