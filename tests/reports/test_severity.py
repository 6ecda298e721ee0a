"""Every output says how bad a failure is, and what a pass is worth."""

from pathlib import Path

import pytest
from junitparser import JUnitXml
from msgspec.structs import replace

from hyperdft.conformance.records import (
    Cause,
    Change,
    ChangeKind,
    Comparison,
    Coverage,
    Diagnosis,
    Finding,
    Grade,
    Point,
    Severity,
)
from hyperdft.reports.junit import junit_xml
from hyperdft.reports.severity import gist
from hyperdft.reports.wording import why
from tests.reports.samples import LARGE, SMALL, candidate, failed, failure, passed, run
from tests.reports.test_outputs import ENDINGS, OUTPUTS, WORDY, page, render

EMPTY, OTHER = "numpy-empty/fft/float64/small", "layouts/forward/float64/small"
RAISES = Finding(Cause.RAISES, "It raised RuntimeError: no.")
ON_EMPTY = RAISES, Finding(Cause.SHAPES, "It fails on empty batches.", "trigger", {"scope": "empty batches"})
CRASHES = (
    Finding(Cause.CRASH, "It crashed."),
    Finding(Cause.LAYOUTS, "It fails on reversed arrays.", "trigger", {"scope": "reversed arrays"}),
)
INEXACT = (Finding(Cause.ACCURACY, "At length 5 it is nearly right."),)


def failing(*faults, name="mine"):
    """Each fault is a check's id, its severity and its findings."""
    checks = [failed(id, severity=severity, grade=None) for id, severity, _ in faults]
    failures = [
        failure(f"{name}{n}", [id], severity=severity, diagnosis=Diagnosis(findings))
        for n, (id, severity, findings) in enumerate(faults)
    ]
    return candidate(passed(), *checks, name=name, failures=tuple(failures))


def shown(output, *runs):
    return render(output, *runs) if output in ("terminal", "junit.xml") else page(output, *runs).text


@pytest.mark.parametrize(
    ("faults", "words"),
    [
        ([(EMPTY, Severity.REFUSES, ON_EMPTY)], "values right; refuses empty batches"),
        ([(EMPTY, Severity.REFUSES, (RAISES,))], "values right; refuses some inputs"),
        (
            [(EMPTY, Severity.REFUSES, ON_EMPTY), (OTHER, Severity.UNSAFE, CRASHES)],
            "values right; crashes for reversed arrays; refuses empty batches",
        ),
        ([(LARGE, Severity.IMPRECISE, INEXACT)], "right formula; too few digits"),
        (
            [(EMPTY, Severity.REFUSES, ON_EMPTY), (LARGE, Severity.WRONG, ())],
            "returns wrong values; refuses empty batches",
        ),
    ],
)
def test_the_gist_has_the_worst_first_and_calls_values_right_only_if_they_are(faults, words):
    assert gist(failing(*faults)) == words


def test_values_are_not_called_right_if_none_were_compared():
    assert gist(candidate(failed(severity=Severity.REFUSES, grade=None))) == "refuses some inputs"


@pytest.mark.parametrize("output", OUTPUTS)
@pytest.mark.parametrize("runs", [1, 2])
def test_every_output_has_the_severity(output, runs):
    assert "refuses" in shown(output, *[run(failing((EMPTY, Severity.REFUSES, (RAISES,))))] * runs)


@pytest.mark.parametrize("output", WORDY)
def test_the_worst_failure_and_the_worst_candidate_come_first(output):
    mild = failing((EMPTY, Severity.REFUSES, ON_EMPTY), name="mild")
    bad = failing((LARGE, Severity.IMPRECISE, INEXACT), (OTHER, Severity.UNSAFE, CRASHES), name="bad")
    text = shown(output, run(mild, bad))
    assert text.index("It crashed") < text.index("nearly right") < text.index("RuntimeError")


@pytest.mark.parametrize("output", WORDY)
@pytest.mark.parametrize("runs", [1, 2])
def test_a_pass_by_tolerance_is_not_called_wrong(output, runs):
    lenient = candidate(passed(grade=Grade.WRONG, error=0.004), declaration={"tolerance": 0.01})
    text = shown(output, *[run(lenient)] * runs)
    assert "within the declared tolerance 0.01" in text
    assert "accuracy wrong" not in text.lower()


@pytest.mark.parametrize("output", WORDY)
@pytest.mark.parametrize("runs", [1, 2])
def test_a_loose_pass_says_how_many_digits_it_loses_and_where(output, runs):
    curve = (
        Point(64, 3e-16, 6e-15, 1e-11),
        Point(1009, 1e-13, 6e-15, 2e-10),
        Point(4099, 2.2e-12, 7e-15, 9e-10),
    )
    loose = candidate(passed(grade=Grade.LOOSE, error=2.2e-12, curve=curve))
    text = shown(output, *[run(loose)] * runs)
    for phrase in ["4.0 of its 16 digits", "at lengths 1009 and 4099", 'accuracy = "tight" would fail it']:
        assert phrase in text
    assert "would fail it" not in shown(output, ENDINGS["conforms"])


@pytest.mark.parametrize("output", WORDY)
def test_a_pass_says_what_it_is_worth(output):
    coverage = Coverage(largest=(1080, 1920), omitted=("Over 9 samples.",), unrun_lines=("lib.py:12-14",))
    module = candidate(passed(), coverage=coverage, declaration={"module": "lib"}, seed=7, profile="quick")
    text = shown(output, run(module))
    sizes = ["up to 2,073,600 samples"] if output == "terminal" else ["1080x1920", "Over 9 samples."]
    for phrase in [
        *sizes,
        "lib.py:12-14",
        "not any DCT or DST",
        "quick profile, seed 7",
    ]:
        assert phrase in text


@pytest.mark.parametrize("output", WORDY)
def test_changed_claims_worse_failures_and_what_was_not_compared_are_told(output):
    changes = (
        Change(ChangeKind.CHANGED_CLAIM, "mine", "", "sign"),
        Change(ChangeKind.FAILS_WORSE, "mine", SMALL, "now"),
    )
    text = shown(output, replace(ENDINGS["known"], comparison=Comparison("old.json", changes)))
    assert ("changed claim" in text, "fails worse" in text, "not compared" in text) == (True, True, False)
    changes = (Change(ChangeKind.NOT_COMPARED, "mine", SMALL, "too old"),)
    unsure = Comparison("old.json", changes, refresh="cp new.json old.json")
    text = shown(output, replace(ENDINGS["fails"], comparison=unsure))
    assert ("not compared" in text, "cp new.json old.json" in text) == (True, True)
    assert "nothing got worse" not in text


def test_junit_names_are_unique_across_runs():
    xml = JUnitXml.fromstring(junit_xml([*ENDINGS.values()] * 2, Path()).encode())
    names = [(case.classname, case.name) for suite in xml for case in suite]
    assert len(set(names)) == len(names)
    assert len({suite.name for suite in xml}) == len(list(xml))


def test_a_cause_repeats_no_severity_that_stands_beside_it():
    wrong = (Finding(Cause.LAYOUTS, "It is wrong on stepped arrays."),)
    worst, milder = why(failing((OTHER, Severity.WRONG, wrong), (EMPTY, Severity.REFUSES, ON_EMPTY)))
    assert worst.lower().count("wrong") == 1
    assert milder.endswith("(refuses)")
