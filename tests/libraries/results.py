"""The results that a library's tox environment has just written."""

import pytest

from hyperdft.conformance.records.storage import read_run
from tests.running import ROOT

FOLDER = ROOT / "hyperdft-report" / "libraries"


def run_by(env):
    """Marks a test for that tox environment."""
    return pytest.mark.libraries(env=env)


def each(*rows):
    """Parameters that start with a tox environment, each marked for it."""
    return [pytest.param(*row, marks=run_by(row[0]), id="-".join(map(str, row[:2]))) for row in rows]


def results(env):
    path = FOLDER / env / "results.json"
    assert path.exists(), f"there is no {path}: run `tox -e {env}`"
    run = read_run(path)
    assert not run.selection
    assert not any(check.unjudged for candidate in run.candidates for check in candidate.checks)
    return {candidate.name: candidate for candidate in run.candidates}


def failing(candidate, law=None):
    return [check for check in candidate.checks if check.outcome.is_failure and law in (None, check.law)]


def passes(candidate, law):
    """Whether the law ran, and failed in no cell."""
    return {check.outcome for check in candidate.checks if check.law == law} - {"skipped"} == {"passed"}
