"""What is said of the earlier calls that a failure needs. The faults are model-written."""

from pathlib import Path

import pytest

from hyperdft.conformance.explain.diagnosis.by_count import count_finding
from hyperdft.conformance.explain.diagnosis.by_threads import threads_finding
from hyperdft.conformance.explain.diagnosis.earlier_lengths import harmful_run
from hyperdft.conformance.inputs.cases import case
from hyperdft.conformance.inputs.shapes import ShapeClass
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.laws.sweeps import COEFFICIENTS
from hyperdft.conformance.records import Diagnosis
from hyperdft.conformance.reproduce.circumstances import FailingCall
from hyperdft.conformance.run.investigate import Investigator
from hyperdft.conformance.run.plan import Check
from hyperdft.conformance.run.tally import Tally
from tests.conformance.diagnosis.faults import COMPLEX, LEFT
from tests.conformance.diagnosis.investigating import text
from tests.in_process import plan_of, subject_of


def planned(function, file="caches.py"):
    forward = f"{Path(__file__).with_name(file)}:{function}"
    return plan_of(**COMPLEX, forward=forward, precision="float64,float32")


def after(function, calls, view="plain", file="caches.py"):
    """The failure of the last of those calls, each given as a length, a precision and a seed."""
    plan = planned(function, file)
    steps = [plan.factories[precision].step("forward", (n,), seed) for n, precision, seed in calls]
    steps = [step.but(view=view) for step in steps]
    with subject_of(plan.declaration) as subject:
        judge, tally = Judge(subject), Tally()
        *_, judgement = map(judge.trial, steps)
        assert not judgement.passed
        tally.add(FailingCall(judgement, case(steps[-1]), COEFFICIENTS))
        check = Check(COEFFICIENTS, "forward", "float64", ShapeClass.SMALL)
        return Investigator(judge, plan).failure(check, tally, "")


def test_the_number_of_other_lengths_is_exact():
    failure = after("ring", [(n, "float64", 0) for n in (5, *range(6, 22), 5)])
    assert "when it is repeated after calls at 12 other distinct lengths" in text(failure.diagnosis)
    assert len(failure.smallest.earlier) == 13


def test_a_count_of_calls_is_not_taken_for_one_of_lengths():
    plan = planned("worn_out")
    step, *history = (plan.factories["float64"].step("forward", (n,)) for n in range(5, 11))
    with subject_of(plan.declaration) as subject:
        found, calls = count_finding(Judge(subject), plan.inputs, step, history)
    assert "fails after 4 other calls, even if they are all alike" in text(Diagnosis((found,)))
    assert len(calls) == 4


def test_distinct_roots_are_counted_whatever_the_lengths_were():
    plan = plan_of(**LEFT, forward=f"{Path(__file__).with_name('caches.py')}:ring_of_roots")
    factory = plan.factories["float64"]
    history = [factory.step("forward", (5,)).but(roots=roots) for roots in factory.roots.all[:16]]
    with subject_of(plan.declaration) as subject:
        found, _ = count_finding(Judge(subject), plan.inputs, history[0].but(lengths=(8,)), history)
    assert "repeated after calls with 12 other distinct roots" in text(Diagnosis((found,)))


def test_the_lengths_of_an_earlier_call_that_do_harm_are_found():
    said = text(after("unwiped_padding", [(27, "float64", 0), (20, "float64", 0)]).diagnosis)
    assert "after a call at any length tried from 21 to 32, but not at 20 or 33." in said


def test_no_run_of_lengths_is_claimed_where_some_within_it_do_no_harm():
    before, step = (planned("ring").factories["float64"].step("forward", (n,)) for n in (27, 20))
    assert harmful_run(before, step, lambda other: other.lengths[0] % 2 == 1) is None


def test_a_plan_that_the_first_call_fixes_is_told_by_the_one_difference_that_matters():
    said = text(after("first_precision", [(7, "float32", 3), (9, "float64", 0), (7, "float64", 0)]).diagnosis)
    assert "depends on which call came first" in said
    assert "differs only in its precision. It stays right if that call comes second." in said


def test_a_cache_that_keeps_the_callers_array_is_told_from_one_with_a_short_key():
    said = text(after("trusting", [(7, "float64", 0), (7, "float64", 1)], view="reused").diagnosis)
    assert "It goes on using its caller's arrays" in said


@pytest.mark.parametrize(("function", "by_shape"), [("scratch_by_length", True), ("one_scratch", False)])
def test_threads_that_clash_only_on_one_shape_are_told_from_others(function, by_shape):
    plan = planned(function)
    with subject_of(plan.declaration) as subject:
        judge = Judge(subject)
        found = threads_finding(
            judge, plan.inputs, judge.trial(plan.factories["float64"].step("forward", (5,)))
        )
    assert ("kept for each shape" in text(Diagnosis((found,)))) == by_shape
