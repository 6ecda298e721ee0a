"""Both promises: what the first release stored still opens, and a program written against it still runs.

`release-1/stored` is its output for `hyperdft check --profile quick` in that folder, and `stored-2`
is one candidate's in format 2. Never regenerate them.
"""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from hyperdft.conformance.records.storage import read_run
from tests.running import hyperdft

RELEASE = Path(__file__).with_name("release-1")
GATED = ("check", "--profile", "quick", "--baseline", "stored/results.json")


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(RELEASE, tmp_path / "project")


def test_unchanged_candidates_stay_green_and_keep_their_check_ids(project):
    ran = hyperdft(*GATED, cwd=project)
    assert ran.status == 0, ran.stdout
    assert set(ran.run.comparison.coarse) == set(ran.candidates) - {"right"}
    assert "cp hyperdft-report/results.json stored/results.json" in ran.stdout
    for old in read_run(project / "stored/results.json").candidates:
        assert {check.id for check in old.checks} <= {check.id for check in ran.candidates[old.name].checks}

    alone = hyperdft("check", "--profile", "quick", cwd=project)
    done = hyperdft("diff", "stored/results.json", alone.out / "results.json", cwd=project)
    assert done.status == 0, done.text


@pytest.mark.parametrize(
    ("fault", "seed", "kind"), [("eleven", 1, "new-failure"), ("zeros", 0, "fails-worse")]
)
def test_all_that_the_old_baseline_holds_is_used(project, fault, seed, kind):
    ran = hyperdft(
        *GATED, "sevens", "--seed", seed, "-k", "coefficients/", cwd=project, env={"FAULTS": fault}
    )
    changes = {change.check: change.kind for change in ran.run.comparison.changes}
    assert changes["coefficients/forward/float64/small"] == kind


@pytest.mark.parametrize(("fault", "status"), [("", 0), ("eleven", 1)])
def test_a_baseline_of_format_2_still_gates(project, fault, status):
    arguments = (*GATED[:-1], "stored-2/results.json", "sevens", "-k", "coefficients/")
    ran = hyperdft(*arguments, cwd=project, env={"FAULTS": fault})
    assert (ran.status, ran.run.comparison.coarse) == (status, ()), ran.stdout


@pytest.mark.parametrize("saved", sorted(RELEASE.glob("stored*/failures/*")), ids=lambda path: path.stem)
def test_a_saved_failure_still_replays(project, saved):
    done = hyperdft("replay", project / saved.relative_to(RELEASE), cwd=project)
    assert done.status == 1, done.text


def test_the_program_still_passes(project):
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "program.py"]
    done = subprocess.run(command, cwd=project, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert "mine: conforms" in done.stdout
