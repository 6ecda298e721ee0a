"""What is said of the earlier calls that a failure needs. The faults are model-written."""

from pathlib import Path

from hyperdft.conformance.inputs.cases import case
from hyperdft.conformance.inputs.shapes import ShapeClass
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.laws.sweeps import COEFFICIENTS
from hyperdft.conformance.reproduce.circumstances import FailingCall
from hyperdft.conformance.run.investigate import Investigator
from hyperdft.conformance.run.plan import Check
from hyperdft.conformance.run.tally import Tally
from tests.conformance.diagnosis.faults import COMPLEX
from tests.conformance.diagnosis.investigating import stated, text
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
        judge = Judge(subject)
        *_, judgement = map(judge.trial, steps)
        assert not judgement.passed
        call = FailingCall(judgement, case(steps[-1]), COEFFICIENTS)
        tally = Tally(call, call, failing=[call.step])
        check = Check(COEFFICIENTS, "forward", "float64", ShapeClass.SMALL)
        return Investigator(judge, plan).failure(check, tally, "")


def test_a_run_of_many_calls_is_counted_and_listed():
    failure = after("ring", [(n, "float64", 0) for n in (5, *range(6, 22), 5)])
    assert stated(failure.diagnosis) >= {"several calls"}
    assert f"a run of {len(failure.smallest.earlier)} calls" in text(failure.diagnosis)


def test_the_length_of_an_earlier_call_that_does_harm_is_named():
    diagnosis = after("unwiped_padding", [(27, "float64", 0), (20, "float64", 0)]).diagnosis
    assert "another shape" in stated(diagnosis)
    assert "at length 20 it fails after a call at length 27." in text(diagnosis)


def test_an_earlier_call_is_told_by_the_one_difference_that_matters():
    diagnosis = after("first_precision", [(7, "float32", 3), (9, "float64", 0), (7, "float64", 0)]).diagnosis
    assert "another precision" in stated(diagnosis)


def test_arrays_that_the_caller_refills_are_mentioned():
    said = text(after("trusting", [(7, "float64", 0), (7, "float64", 1)], view="reused").diagnosis)
    assert "differs only in its values, on the same arrays refilled" in said
