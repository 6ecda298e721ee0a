from pathlib import Path

import pytest
from msgspec.structs import replace

from hyperdft.conformance.records import Counterexample, Coverage, Severity
from hyperdft.reports.terminal import check_line, describe_comparison, describe_failure, printable, summary
from tests.reports.samples import (
    LARGE,
    SMALL,
    against,
    candidate,
    every_ending,
    failed,
    failure,
    passed,
    run,
    skipped,
)

ENDINGS = every_ending()


def test_a_failure_reads_as_a_diagnosis():
    assert describe_failure("mine", failure(severity=Severity.WRONG), Path("out")).splitlines() == [
        "FAILED mine: returns wrong values [wrong]",
        "  It computes left on axis 0 and right on axis 1; you declared right on both.",
        "  Its round trip is exact, so an inversion test would not show this.",
        "  smallest input: shape 3x1, j at [1,0], root i",
        "    F[1,0]  expected  -0.5 j + 0.866 k",
        "            got       -0.5 j - 0.866 k",
        "  worst error 1.0 (allowed 2.0e-12)",
        "  fails: coefficients (forward, float64, small)",
        "  replay: hyperdft replay out/failures/mine-coefficients-1.json",
        "  script: out/failures/mine-coefficients-1.py",
    ]


def test_replay_is_offered_only_when_it_would_work():
    assert "replay" not in describe_failure("mine", failure(), None)
    assert "replay" not in describe_failure("mine", failure(case=None), Path("out"))
    assert "replay 'my out/failures/" in describe_failure("mine", failure(), Path("my out"))
    assert "replay ./-o/failures/" in describe_failure("mine", failure(), Path("-o"))


def test_a_crash_shows_its_problem_and_the_end_of_its_output():
    counterexample = Counterexample("length 7", problem="killed by SIGSEGV")
    output = "".join(f"line {n}\n" for n in range(1000))
    text = describe_failure(
        "mine", failure(smallest=counterexample, worst=counterexample, output=output), None
    )
    assert text.count("killed by SIGSEGV") == 1
    assert "| line 999" in text
    assert "line 900" not in text


def test_one_cause_is_told_once():
    text = summary(run(candidate(failed(), failed(LARGE))), None)
    assert text.count("It computes left") == 1
    assert "and 1 more check" in text


@pytest.mark.parametrize(
    ("ending", "phrases"),
    [
        ("conforms", ["Result: conforms (80 cases", "mine: conforms, accuracy tight", "Report: out"]),
        ("crashes", [f"ERROR    mine  {SMALL}"]),
        ("known", ["KNOWN mine", "mine: does not conform", "nothing got worse; 1 check still failing"]),
        ("fixed", ["1 check fixed", "refresh the baseline", "cp out/results.json baseline.json"]),
        ("error grew", ["REGRESSION, error grew: mine", "from 2.0e-16 to 1.0e-13"]),
        ("not loaded", ["not judged: no module named mylib", "| Traceback"]),
        ("too slow", ["not judged: too slow: declare max_size = 64"]),
        ("selected", ["mine: passes the checks that ran", "-k small"]),
    ],
)
def test_summary_says_how_the_run_ended(ending, phrases):
    text = summary(ENDINGS[ending], Path("out"))
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_refresh_is_not_advised_when_nothing_changed():
    assert "refresh" not in describe_comparison(ENDINGS["known"])


def test_a_long_comparison_is_cut_short_and_says_so():
    lost = ENDINGS["check lost"]
    comparison = replace(lost.comparison, changes=lost.comparison.changes * 300)
    text = describe_comparison(replace(lost, comparison=comparison))
    assert "300 checks" in text
    assert "and 297 more" in text


@pytest.mark.parametrize("candidates", [1, 3, 40])
def test_a_pass_is_at_most_eight_lines_with_the_verdict_first_and_one_on_coverage(candidates):
    coverage = Coverage(largest=(64,), omitted=tuple("abcdefgh"), unrun_lines=("lib.py:1",))
    fields = {"coverage": coverage, "warnings": tuple("abcdefgh")}
    wordy = run(*(candidate(passed(), name=f"mine-{n}", **fields) for n in range(candidates)))
    for result in (wordy, against(wordy, wordy)):
        lines = summary(result, Path("out")).splitlines()
        assert len(lines) <= 8
        assert lines[0].startswith("Result: conforms")
        assert sum(line.startswith("Covered: ") for line in lines) == 1


def test_a_modules_coverage_gives_the_lengths_of_fft_though_another_function_had_more_axes():
    module = candidate(passed(), coverage=Coverage(largest=(240, 320), shapes="1-32"))
    assert "Covered: every length from 1 to 32, in float64." in summary(run(module), None)


def test_check_lines():
    line = f"passed   mine  {SMALL}  40 cases, tight, error 2.0e-16 (allowed 2.0e-12)"
    assert check_line("mine", passed()) == line
    assert check_line("mine", skipped(reason="slow", unjudged=True)) == f"UNJUDGED mine  {SMALL}  slow"


def test_printable_spells_out_what_a_terminal_would_obey():
    assert printable("a\x1b[2J\r\n\x00\x9b\u202e\u2028\udc80") == r"a\x1b[2J\r\n\x00\x9b\u202e\u2028\udc80"
    assert printable("Σ μ é 傅") == "Σ μ é 傅"
