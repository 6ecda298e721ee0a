"""`hyperdft check`: its exit status, messages and output folder."""

import json
import os
import pty
import shutil
import subprocess

import pytest

from tests.running import ROOT, command, hyperdft

QUICK = ("--profile", "quick", "--max-size", "12")
COMPLEX = ("--algebra", "complex", *QUICK)


def test_a_right_transform_conforms_and_a_rerun_replaces_only_our_files(project):
    flags = ("--algebra", "quaternion", "--roots", "mu", "--inverse", "negate-roots", *QUICK)
    wrong = hyperdft("check", "lib:qfft", *flags, "--sides", "right", cwd=project)
    assert wrong.status == 1
    assert wrong.stdout.count("FAILED lib:qfft") == 1
    assert "shape 3, j at [1], mu = i" in wrong.stdout
    assert list((wrong.out / "failures").glob("*.json"))
    (wrong.out / "notes.txt").write_text("mine")

    right = hyperdft("check", "lib:qfft", *flags, "--sides", "left", cwd=project)
    assert right.status == 0
    assert "\x1b" not in right.text
    files = {"results.json", "report.html", "junit.xml", "summary.md", "badge.svg", "notes.txt"}
    assert {path.name for path in right.out.iterdir()} == files
    assert {path.name for path in project.iterdir()} <= {"lib.py", "hyperdft-report", "__pycache__"}
    (result,) = json.loads((right.out / "results.json").read_text())["candidates"]
    assert (result["verdict"], result["accuracy"]) == ("conforms", "tight")
    assert result["cases"] == sum(check.get("cases", 0) for check in result["checks"]) > 500
    assert result["coverage"]["lengths"] == ["1-12"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "nothing to check"),
        (("scipi",), "Did you mean 'scipy'"),
        (("lib:fft",), "algebra: this key is required"),
        (("lib:fft", "--algebra", "vector(3)", "--roots", "mu"), "for odd N"),
        (("lib:fft", *COMPLEX, "--seed", "soon"), "seed: 'soon' is not a whole number"),
        (("lib:fft", *COMPLEX, "--profile", "fast"), "profile: 'fast' is not valid"),
        (("lib:fft", *COMPLEX, "--baseline", "gone.json"), "gone.json"),
        (("lib:fft", *COMPLEX, "--out", "lib.py"), "cannot write to the output folder"),
        (("lib:fft", *COMPLEX, "--in-process", "--jobs", "2"), "one process"),
        (("lib:fft", *COMPLEX, "-k", "no_such_check"), "no check ran"),
        (("lib:fft", *COMPLEX, "-k", "threads"), "no check ran"),
        (("lib:fft", *COMPLEX, "-k", "and and"), "-k"),
    ],
)
def test_what_cannot_be_judged_exits_2_with_one_message(project, arguments, message):
    ran = hyperdft("check", *arguments, cwd=project)
    assert ran.status == 2
    assert message in ran.text
    assert "Traceback" not in ran.text


def test_a_candidate_that_will_not_load_is_not_judged_and_the_rest_are(project):
    (project / "broken.py").write_text("import no_such_library\n")
    (project / "quits.py").write_text("import os\nos._exit(0)\n")
    targets = {
        "broken:fft": "No module named 'no_such_library'",
        "quits:fft": "exit status 0",
        "lib:gone": "no attribute 'gone'",
        "lib:np": "cannot be called",
        "gone.py:fft": "no file gone.py",
    }
    ran = hyperdft("check", *targets, "lib:fft", *COMPLEX, cwd=project)
    assert ran.status == 2
    assert "Traceback" not in ran.text
    assert ran.candidates["lib:fft"].verdict == "conforms"
    for target, message in targets.items():
        assert ran.candidates[target].verdict == "not-judged"
        assert ran.text.count(message) == 1


@pytest.mark.parametrize("name", ["summary.md", "report.html", "junit.xml", "badge.svg", "results.json"])
def test_a_file_that_hyperdft_did_not_write_is_never_overwritten(project, name):
    (project / name).write_text("{}")
    ran = hyperdft("check", "lib:fft", *COMPLEX, "--out", ".", cwd=project)
    assert (ran.status, (project / name).read_text()) == (2, "{}")
    assert f"{name} was not written by hyperdft" in ran.stderr


def test_nor_by_report_or_vectors(project):
    for name in ("summary.md", "package.json"):
        (project / name).write_text("{}")
    assert hyperdft("report", ROOT / "tests/formats/results-1.json", "--out", ".", cwd=project).status == 2
    assert hyperdft("vectors", *COMPLEX, "--out", "package.json", cwd=project).status == 2
    assert {(project / name).read_text() for name in ("summary.md", "package.json")} == {"{}"}
    files = [word for suffix in ("json", "npz", "mat") for word in ("--out", f"v.{suffix}")]
    assert [hyperdft("vectors", *COMPLEX, *files, cwd=project).status for _ in range(2)] == [0, 0]


def test_fail_fast_stops_at_the_first_failure_and_explains_it(project):
    ran = hyperdft("check", "lib:wrong_at_seven", "lib:fft", *COMPLEX, "-x", cwd=project)
    assert (ran.status, ran.run.selection) == (1, "--fail-fast")
    assert ran.only.cases == 7
    assert ran.only.failures[0].diagnosis.findings[0].cause == "lengths"
    assert "stopped at the first failure" in ran.stdout


def test_a_failure_stands_when_no_second_worker_can_study_it(project):
    source = "open('lock', 'x').close()\nfrom lib import wrong_at_seven\n"
    (project / "locking.py").write_text(source)
    ran = hyperdft("check", "locking:wrong_at_seven", *COMPLEX, cwd=project)
    assert (ran.status, ran.only.verdict) == (1, "fails")
    assert ran.only.failures[0].smallest.input.startswith("shape 7")


def test_the_users_pytest_settings_cannot_turn_it_green(project):
    (project / "conftest.py").write_text("def pytest_collection_modifyitems(items):\n    items.clear()\n")
    (project / "pytest.ini").write_text("[pytest]\naddopts = --collect-only\n")
    (project / "pytest.py").write_text("raise SystemExit(0)\n")
    env = {"PYTEST_ADDOPTS": "--co", "PYTEST_PLUGINS": "no_such_plugin", "HYPOTHESIS_PROFILE": "no_such"}
    ran = hyperdft("check", "lib:wrong_at_seven", *COMPLEX, cwd=project, env=env)
    assert (ran.status, ran.only.verdict) == (1, "fails")


def test_k_runs_a_part_and_the_result_says_so(project):
    keyword = "coefficients/ and not length-1 and not seven"
    ran = hyperdft("check", "lib:wrong_at_seven", "lib:fft", *COMPLEX, "-k", keyword, cwd=project)
    assert ran.status == 0
    assert [c.id for c in ran.only.checks if c.outcome == "passed"] == ["coefficients/forward/float64/small"]
    assert ran.run.selection == keyword


def test_a_seed_repeats_a_run_and_a_random_one_is_recorded(project):
    def errors(seed):
        run = hyperdft("check", "lib:fft", *COMPLEX, "--seed", seed, cwd=project).run
        return run.seed, [(check.id, check.cases, check.error) for check in run.candidates[0].checks]

    seed, first = errors("random")
    assert errors(seed) == (seed, first)
    assert errors(seed ^ 1)[1] != first


def test_a_terminal_gets_a_progress_bar(project):
    ours, theirs = pty.openpty()
    env = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen(
        command("check", "lib:fft", *COMPLEX), cwd=project, env=env, stderr=theirs
    ) as process:
        os.close(theirs)
        drawn = b""
        try:
            while chunk := os.read(ours, 4096):
                drawn += chunk
        except OSError:  # Linux's way to say that the other end has closed.
            pass
    os.close(ours)
    assert process.returncode == 0
    assert "\N{BOX DRAWINGS HEAVY HORIZONTAL}" in drawn.decode()


def test_a_reader_that_leaves_early_does_not_change_the_status(project):
    arguments = command("check", "lib:fft", *COMPLEX, "-k", "coefficients/")
    with subprocess.Popen(arguments, cwd=project, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as run:
        run.stdout.close()
    assert run.returncode == 0


def test_rendering_another_run_over_a_report_is_pointed_out(tmp_path):
    frozen, out = ROOT / "tests/formats/results-1.json", tmp_path / "hyperdft-report"
    out.mkdir()
    shutil.copy(frozen, out / "results.json")
    assert "is of another run" in hyperdft("report", frozen, cwd=tmp_path).stderr
    assert not hyperdft("report", out, cwd=tmp_path).stderr


def test_list_shows_algebras_checks_and_candidates(project):
    (project / "hyperdft.toml").write_text('[candidates.mine]\nforward = "lib:fft"\nalgebra = "complex"\n')
    ran = hyperdft("list", cwd=project)
    assert ran.status == 0
    assert all(
        f"  {name} " in ran.stdout for name in ("cl(p,q)", "coefficients", "parseval", "scipy", "mine")
    )


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs a device that is always full")
@pytest.mark.parametrize(
    ("arguments", "status"),
    [(["list"], 2), (["check", "numpy.fft:fft", "--algebra=complex", "--max-size=2", "--profile=quick"], 0)],
    ids=["its result is what it prints", "its result is its files"],
)
def test_a_full_disk_under_the_output(tmp_path, arguments, status):
    with open("/dev/full", "w") as full:
        assert subprocess.run(command(*arguments), cwd=tmp_path, stdout=full).returncode == status
