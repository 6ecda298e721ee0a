"""Several runs of the same candidates, as `hyperdft report` shows them."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import chdir
from itertools import product
from pathlib import Path

import pytest
from msgspec.structs import replace

from hyperdft import check
from hyperdft.conformance.gate.history import history_of
from hyperdft.conformance.records import Cause, Commit, Diagnosis, Finding
from hyperdft.conformance.records.storage import read_run
from hyperdft.reports import timeline
from hyperdft.reports.wording import Tone
from tests.reports.commits import each_commit, git
from tests.reports.samples import LARGE, SMALL, against, candidate, failed, failure, passed, run
from tests.running import ROOT, hyperdft

needs_git = pytest.mark.skipif(not shutil.which("git"), reason="it needs git")


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    folder, ids = tmp_path_factory.mktemp("repository"), []
    for commit in each_commit(folder):
        ids.append(commit[:7])
        keys = {"algebra": "complex", "max_size": 16, "profile": "quick"}
        with chdir(folder):
            check("mine.py:fft", name="mine", **keys, out=f"runs/{commit[:7]}")
    return folder, ids


@needs_git
def test_the_first_bad_commit_leads_whatever_the_order_of_the_files(repository):
    folder, ids = repository
    ran = hyperdft("report", *(f"runs/{ids[n]}/results.json" for n in (3, 0, 4, 2, 1)), cwd=folder)
    summary = (ran.out / "summary.md").read_text(encoding="utf-8")
    assert ran.stdout.startswith(f"First bad run: {ids[2]}.")
    assert summary.splitlines()[0].endswith(f"First bad run: {ids[2]}")
    assert re.findall(r"^\| (\w{7}) \|", summary, re.M) == ids
    assert f"| mine | {ids[2]} | {ids[4]} |" in summary
    assert re.search(
        rf"{ids[3]}: The float64 error of mine rose from \S+e-16 \(tight\) to \S+e-1[34]", summary
    )
    assert "Unroll &lt;sevens&gt;" in (ran.out / "report.html").read_text(encoding="utf-8")


@needs_git
def test_a_fault_counts_once_however_many_checks_and_runs_it_fails(repository):
    folder, ids = repository
    history = history_of([read_run(folder / "runs" / each / "results.json") for each in ids], ids)
    (fault,) = history.faults
    assert len(fault.failure.checks) > 1
    assert [(change.entry.name, change.is_worse) for change in history.accuracy] == [
        (ids[3], True),
        (ids[4], False),
    ]


@needs_git
def test_the_documented_bisection_finds_the_commit(repository, tmp_path):
    folder, ids = repository
    saved = shutil.copy(next((folder / "runs" / ids[3] / "failures").glob("*.json")), tmp_path)
    git(tmp_path, "clone", "--quiet", folder, "clone")
    page = (ROOT / "docs/reports.md").read_text(encoding="utf-8")
    script = re.search(r"git bisect start .*?(?=```)", page, re.S)[0]
    script = script.replace("BAD GOOD", f"{ids[3]} {ids[0]}").replace("/tmp/fault.json", str(saved))
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = subprocess.check_output(script, shell=True, cwd=tmp_path / "clone", env=env, text=True)
    assert re.search(rf"^{ids[2]}\w+ is the first bad commit", printed, re.M)


@needs_git
def test_a_label_and_uncommitted_changes_are_recorded(repository, tmp_path):
    git(tmp_path, "clone", "--quiet", repository[0], ".")
    with (tmp_path / "mine.py").open("a") as source:
        source.write("#")
    ran = hyperdft("check", "--profile", "quick", "-k", "length-1", "--label", "draft 2", cwd=tmp_path)
    commit = ran.only.commit
    assert (ran.run.label, commit.subject, commit.is_modified) == ("draft 2", "Mend", True)
    assert "example.invalid" not in (ran.out / "results.json").read_text(encoding="utf-8")


def history(*runs):
    labelled = [replace(each, label="abcdef"[n]) for n, each in enumerate(runs)]
    return history_of(labelled, ["results.json"] * len(runs))


GOOD, BAD = run(candidate(passed(), passed(LARGE))), run(candidate(failed(), passed(LARGE)))


def test_each_fault_has_its_own_beginning_and_end():
    raising = failure("other", [LARGE], diagnosis=Diagnosis((Finding(Cause.RAISES, "It raised."),)))
    both = run(candidate(failed(), failed(LARGE), failures=(failure("one", [SMALL]), raising)))
    second = run(candidate(passed(), failed(LARGE), failures=(raising,)))
    faults = history(GOOD, BAD, both, second, second).faults
    assert [(timeline.came(each), timeline.mended(each)) for each in faults] == [
        ("b", "d"),
        ("c", "not mended"),
    ]


def test_a_run_that_left_the_check_out_mends_nothing():
    partial = run(candidate(passed(LARGE)), selection="large")
    (fault,) = history(GOOD, BAD, partial, BAD).faults
    assert (fault.came.name, fault.mended) == ("b", None)


@pytest.mark.parametrize(
    ("runs", "tone"),
    [
        ([GOOD, GOOD], Tone.GOOD),
        ([BAD, BAD], Tone.OPEN),
        ([GOOD, run(candidate(reason="no module named mylib"))], Tone.OPEN),
        ([GOOD, run(candidate(passed()))], Tone.BAD),
        ([GOOD, BAD, GOOD], Tone.BAD),
        ([run(candidate(passed(LARGE)), selection="large"), BAD], Tone.OPEN),
    ],
)
def test_only_whole_passing_runs_make_a_green_history(runs, tone):
    assert timeline.standing(history(*runs)).tone is tone


def test_releases_are_ordered_by_version_and_commits_by_ancestry():
    releases = [
        run(candidate(passed(), versions={"mylib": each})) for each in ("2.0", "1.9", "2.0rc1", "1.10")
    ]
    assert [entry.name for entry in history(*releases).entries] == ["b", "d", "c", "a"]
    commits = [run(candidate(passed(), commit=Commit(f"{n}" * 40, "", 100 - n, n, False))) for n in (3, 1, 2)]
    assert [entry.name for entry in history(*commits).entries] == ["b", "c", "a"]


def test_runs_of_different_candidates_are_no_history():
    assert history(GOOD, run(candidate(passed(), name="other"))) is None


def test_a_run_is_bad_exactly_when_the_gate_finds_a_regression():
    mine = GOOD.candidates[0]
    runs = [
        GOOD,
        BAD,
        run(candidate(failed(at=(7, 12)), passed(LARGE))),
        run(candidate(failed(error=0.01), passed(LARGE))),
        run(candidate(passed(error=1e-13), passed(LARGE))),
        run(candidate(passed())),
        run(replace(mine, declaration=mine.declaration | {"tolerance": 0.01})),
        run(mine, candidate(passed(), name="other")),
        run(mine, candidate(failed(), name="other")),
    ]
    for old, new in product(runs, repeat=2):
        has_regressed = any(change.kind.is_regression for change in against(old, new).comparison.changes)
        assert (history(old, new).first_bad is not None) == has_regressed, (runs.index(old), runs.index(new))


def test_a_run_that_was_not_judged_may_hold_the_cause():
    lead = timeline.lead(history(GOOD, run(candidate(reason="no module named mylib")), BAD))
    assert "compared with a. The runs between them were partial or not judged" in lead


def test_two_faults_that_come_together_stay_two_though_they_are_diagnosed_alike():
    checks = (failed(SMALL), failed(LARGE))
    failures = tuple(replace(failure(), id=check.id, checks=(check.id,)) for check in checks)
    good, bad = candidate(passed(SMALL), passed(LARGE)), replace(candidate(*checks), failures=failures)
    history = history_of([replace(run(good), started="2020"), run(bad)], ["good", "bad"])
    assert [fault.failure.id for fault in history.faults] == [SMALL, LARGE]
