"""Both promises: what the first release stored still opens, and a program written against it still runs.

`release-1/stored` is its output for `hyperdft check --profile quick` in that folder, and `stored-2`
and `stored-3` are one candidate's in those formats. Never regenerate them.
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


def test_an_old_baseline_is_compared_exactly_where_nothing_failed_and_is_otherwise_to_be_refreshed(project):
    ran = hyperdft(*GATED, cwd=project)
    assert ran.status == 2, ran.stdout
    changes = {(change.candidate, change.kind) for change in ran.run.comparison.changes}
    assert {name for name, kind in changes if kind == "not-compared"} == set(ran.candidates) - {"right"}
    assert not [kind for _, kind in changes if kind.is_regression]
    for old in read_run(project / "stored/results.json").candidates:
        assert {check.id for check in old.checks} <= {check.id for check in ran.candidates[old.name].checks}
    assert hyperdft("diff", "stored/results.json", ran.out / "results.json", cwd=project).status == 2

    assert "cp hyperdft-report/results.json stored/results.json" in ran.stdout
    shutil.copy(ran.out / "results.json", project / "stored/results.json")
    assert hyperdft(*GATED, cwd=project).status == 0


@pytest.mark.parametrize(
    ("stored", "fault", "status"), [("stored-2", "", 2), ("stored-3", "", 0), ("stored-3", "eleven", 1)]
)
def test_a_baseline_of_a_later_format(project, stored, fault, status):
    arguments = (*GATED[:-1], f"{stored}/results.json", "sevens", "-k", "coefficients/")
    ran = hyperdft(*arguments, cwd=project, env={"FAULTS": fault})
    assert ran.status == status, ran.stdout


@pytest.mark.parametrize("saved", sorted(RELEASE.glob("stored*/failures/*")), ids=lambda path: path.stem)
def test_a_saved_failure_still_replays(project, saved):
    done = hyperdft("replay", project / saved.relative_to(RELEASE), cwd=project)
    assert done.status == 1, done.text


def test_the_program_still_passes(project):
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "program.py"]
    done = subprocess.run(command, cwd=project, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert "mine: conforms" in done.stdout
