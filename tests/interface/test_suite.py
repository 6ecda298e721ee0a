"""`hyperdft.suite` in a user's own pytest run."""

import os
import shutil
import subprocess
import sys

import pytest

from hyperdft import Candidate, UsageError, suite
from hyperdft.conformance.records.storage import read_run
from tests.running import hyperdft

TESTS = """
import hyperdft
import lib

def suite(function, **keys):
    keys = {"algebra": "complex", "max_size": 9} | keys
    return hyperdft.suite(hyperdft.Candidate(forward=function, **keys))

TestRight = suite(lib.qfft, algebra="quaternion", sides="left", roots="mu", inverse="negate-roots")
TestWrong = suite(lib.wrong_at_seven)
"""


def run_pytest(folder, *arguments, tests=TESTS):
    (folder / "test_mine.py").write_text(tests)
    env = {key: value for key, value in os.environ.items() if not key.startswith("PYTEST_")}
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *arguments]
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)


def test_each_check_is_a_test_and_a_failure_explains_itself(project):
    done = run_pytest(project, "-v", "--hyperdft-out", "out", "--hyperdft-profile", "quick")
    assert done.returncode == 1
    assert "TestRight::test_conforms[coefficients/inverse/float64/small] PASSED" in done.stdout
    assert "TestWrong::test_conforms[coefficients/forward/float64/small] FAILED" in done.stdout
    assert "smallest input: shape 7" in done.stdout
    assert done.stdout.count("FAILED TestWrong") == 1
    run = read_run(project / "out/results.json")
    assert {c.name: c.verdict for c in run.candidates} == {"TestRight": "conforms", "TestWrong": "fails"}
    (failure,) = (project / "out/failures").glob("*.json")
    assert f"hyperdft replay out/failures/{failure.name} --trust" in done.stdout
    assert hyperdft("replay", failure, "--trust", cwd=project).status == 1


def test_a_fault_that_fails_dozens_of_tests_is_told_once_at_the_end(project):
    tests = TESTS.replace("TestWrong = suite(lib.wrong_at_seven)", "def test_own(): assert 1 == 2")
    done = run_pytest(project, "--hyperdft-profile", "quick", tests=tests.replace('"left"', '"right"'))
    assert len(done.stdout.splitlines()) <= 100
    assert done.stdout.count("you declared right") == 1
    assert done.stdout.index("FAILED test_mine.py::test_own") < done.stdout.index("you declared right")


def test_a_baseline_excuses_and_guards_under_xdist_too(project):
    quick = ("--hyperdft-profile", "quick", "--hyperdft-out", "out")
    run_pytest(project, *quick, "-n", "2", "--hyperdft-seed", "1026368728")
    shutil.copy(project / "out/results.json", project / "baseline.json")
    assert not read_run(project / "baseline.json").selection
    gated = (*quick, "--hyperdft-baseline", "baseline.json")

    known = run_pytest(project, *gated)
    assert known.returncode == 0, known.stdout
    assert "xfailed" in known.stdout

    narrowed = run_pytest(
        project, *gated, tests=TESTS.replace('"max_size": 9', '"min_size": 2, "max_size": 9')
    )
    assert narrowed.returncode == 1
    assert "Regression against baseline.json" in narrowed.stdout


def test_a_baseline_whose_suite_does_not_run_is_not_green(project):
    tests = TESTS.replace("TestWrong = suite(lib.wrong_at_seven)", "def test_other():\n    assert lib")
    run_pytest(project, "--hyperdft-profile", "quick", "--hyperdft-out", "out", tests=tests)
    gated = ("--hyperdft-profile", "quick", "--hyperdft-baseline", "out/results.json")
    skipped = run_pytest(project, *gated, tests=f"import pytest\npytestmark = pytest.mark.skip\n{tests}")
    deselected = run_pytest(project, *gated, "-k", "test_other", tests=tests)
    for done in (skipped, deselected):
        assert done.returncode == 1
        assert "the candidate is not in this run" in done.stdout
    missing = run_pytest(project, "--hyperdft-baseline", "gone.json", "-k", "test_other", tests=tests)
    assert missing.returncode
    assert "gone.json does not exist" in missing.stderr


def test_suites_with_different_seeds_are_each_recorded_with_their_own(project):
    tests = """
import hyperdft, lib
mine = hyperdft.Candidate(forward=lib.fft, algebra="complex", max_size=4)
TestOne, TestTwo = (hyperdft.suite(mine, profile="quick", seed=seed) for seed in (1, 2))
"""
    assert run_pytest(project, "--hyperdft-out", "out", tests=tests).returncode == 0
    run = read_run(project / "out/results.json")
    assert (run.seed, {c.name: c.seed for c in run.candidates}) == (None, {"TestOne": 1, "TestTwo": 2})


def test_a_law_from_outside_the_package_runs_and_is_reported(project):
    law = """
import numpy as np
from hyperdft.conformance.laws.equations import Equation, law
from hyperdft.conformance.laws.registry import FAMILIES

@law("Bin zero is the sum of the samples", shapes=lambda inputs: [(7,)])
def dc(t, _):
    f = t.signal()
    return Equation(t.forward(f)[0], f.sum(axis=0))

FAMILIES["identities"].append(dc)
"""
    done = run_pytest(project, "-v", "-k", "dc/", "--hyperdft-out", "out", tests=law + TESTS)
    assert "TestRight::test_conforms[dc/forward/float64/small] PASSED" in done.stdout
    assert "TestWrong::test_conforms[dc/forward/float64/small] FAILED" in done.stdout
    assert "Bin zero is the sum of the samples" in (project / "out/report.html").read_text()
    (failure,) = (project / "out/failures").glob("*.json")
    assert hyperdft("replay", failure, "--trust", cwd=project).status == 1


def test_a_suite_that_judged_nothing_is_not_green(project):
    unloadable = run_pytest(
        project, "-k", "TestWrong", tests=TESTS.replace("lib.wrong_at_seven", '"gone:fft"')
    )
    assert unloadable.returncode == 1
    assert "not judged: will not load" in unloadable.stdout
    assert run_pytest(project, "-k", "threads").returncode == 1


def test_in_process_a_test_process_that_dies_leaves_no_green_report(project):
    dying = TESTS.replace("lib.wrong_at_seven", "lib.exits_at_nine").replace(
        "**keys))", "**keys), in_process=True)"
    )
    arguments = ("--hyperdft-out", "out", "--hyperdft-profile", "quick", "-k", "TestWrong and coefficients/")
    assert run_pytest(project, *arguments, "-n", "1", "--max-worker-restart", "0", tests=dying).returncode
    assert read_run(project / "out/results.json").candidates[0].verdict == "not-judged"
    alone = run_pytest(project, *arguments, tests=dying)
    assert alone.returncode == 1
    assert "FAILED TestWrong called exit()" in alone.stdout
    assert not (project / "out/report.html").exists()


def test_a_suite_under_any_name_is_run_and_its_function_cannot_end_pytest(project):
    exits = "lambda x: lib.ctypes.CDLL(None)._exit(0) if len(x) == 1 else lib.fft(x)"
    tests = TESTS.replace("TestWrong", "mine").replace("lib.wrong_at_seven", exits)
    done = run_pytest(project, "-k", "not TestRight and coefficients/", "--hyperdft-out", "out", tests=tests)
    assert done.returncode == 1
    assert "mine fails coefficients (forward, float64, length-1)" in done.stdout.partition("FAILURES")[0]
    assert "mine: does not conform" in done.stdout
    assert "hyperdft replay" not in done.stdout


def test_a_suite_made_inside_a_test_fails():
    with pytest.raises(UsageError, match="checks nothing"):
        suite(Candidate(forward=abs, algebra="complex"))


def test_a_suite_that_pytest_cannot_collect_fails(project):
    kept = "class TestOuter:\n    TestInner = suite(abs)\nclass TestDerived(suite(abs)): pass\n"
    (project / "test_kept.py").write_text(TESTS + kept)
    (project / "test_nested.py").write_text(TESTS + "class Suites:\n    TestInner = suite(abs)\n")
    (project / "inner").mkdir()
    (project / "inner/conftest.py").write_text(TESTS)
    done = run_pytest(project, "--collect-only", "-q", tests=TESTS + "SUITES = [suite(lib.fft)]\n")
    assert done.returncode == 2
    assert "the suite made at line 11 of test_mine checks nothing" in done.stdout
    assert "of test_nested checks nothing" in done.stdout
    assert "in conftest.py, suite checks nothing" in done.stdout
    assert "3 errors" in done.stdout


GATED = """
import hyperdft, lib
def suite(**arguments):
    candidate = hyperdft.Candidate(forward=lib.fft, algebra="complex", max_size=3)
    return hyperdft.suite(candidate, profile="quick", **arguments)

TestOther, TestGated = suite(), suite({})
"""


def test_a_suites_baseline_in_the_output_folder_survives_when_that_suite_does_not_run(project):
    out, baseline = ("--hyperdft-out", "out"), project / "out/results.json"
    run_pytest(project, *out, "-k", "coefficients/", tests=GATED.format(""))
    stored, gated = baseline.read_bytes(), GATED.format("baseline='out/results.json'")
    shutil.copy(baseline, project / "another.json")
    for arguments, tests in [
        (["--hyperdft-baseline", "another.json", "-k", "coefficients/ and length-1"], gated),
        (["-k", "coefficients/ and length-1"], GATED.format("").replace("lib.fft", "lib.wrong_at_seven")),
        (["-k", "TestOther and coefficients/"], gated),
        (["test_mine.py::TestOther", "-k", "coefficients/"], gated),
        ([], "import no_such_module" + gated),
    ]:
        done = run_pytest(project, *out, *arguments, tests=tests)
        assert baseline.read_bytes() == stored
        assert ("Results: out/results.new.json" in done.stdout) == bool(arguments)


def test_an_unrelated_pytest_run_loads_nothing_heavy(tmp_path):
    tests = """
import sys
import hyperdft

def test_light():
    assert "hyperdft._plugin" in sys.modules
    assert not {"numpy", "numba", "hypothesis", "scipy", "msgspec", "jinja2", "click"} & set(sys.modules)
"""
    done = run_pytest(tmp_path, "-p", "no:hypothesispytest", tests=tests)
    assert done.returncode == 0, done.stdout


def test_help_loads_nothing_heavy():
    code = (
        "import sys, hyperdft._cli; sys.exit(bool({'numpy', 'pytest', 'rich', 'msgspec'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-P", "-c", code]).returncode == 0
