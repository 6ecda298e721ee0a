"""A wrong transform never passes."""

import os
import subprocess
import sys

import pytest

from tests.running import ROOT, failing
from tests.zoo.catalogue import FAULTY, Kind
from tests.zoo.running import TABLE_LAWS, catching_laws, faulty_results, listed_laws

pytestmark = pytest.mark.zoo
each_fault = pytest.mark.parametrize("name", [entry.name for entry in FAULTY])


@each_fault
def test_an_enumerated_case_catches_it_so_that_no_seed_could_miss_it(name):
    result, _ = faulty_results()[name]
    assert result.verdict == "fails"
    assert catching_laws(result)


@each_fault
def test_its_standalone_script_reproduces_it(name):
    result, out = faulty_results()[name]
    failure = result.failures[0]
    command = [sys.executable, out / "failures" / f"{failure.id}.py"]
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, cwd=out, env=env, capture_output=True, text=True, timeout=120)
    assert done.returncode == 1
    raises = any(finding.cause == "raises" for finding in failure.diagnosis.findings)
    assert "WRONG" in done.stderr or (raises and "tests/zoo" in done.stderr), done.stderr


def test_the_docs_table_lists_every_fault_and_a_law_that_catches_it():
    listed = listed_laws()
    assert list(listed) == [entry.name for entry in FAULTY]
    assert [
        name for name, (result, _) in faulty_results().items() if not listed[name] & catching_laws(result)
    ] == []


# Which laws meet these faults changes with the calls between, and a run stops at its second hang.
STEADY = [entry for entry in FAULTY if entry.kind not in (Kind.HISTORY, Kind.THREADS, Kind.CRASH)]


@pytest.mark.parametrize("name", [entry.name for entry in STEADY])
def test_it_passes_the_listed_cases_of_the_laws_that_the_docs_table_says_it_passes(name):
    result, _ = faulty_results()[name]
    laws = {check.law for check in failing(result) if check.failing_lengths}
    assert laws & set(TABLE_LAWS) <= listed_laws()[name]
