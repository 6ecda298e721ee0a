"""What the diagnosis says of faults that it was not written against, through whole runs of the checks."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

from hyperdft.adapters.declare.validation import declare
from hyperdft.conformance.inputs.profiles import PROFILES
from hyperdft.conformance.records import Cause
from hyperdft.conformance.run.plan import Plan
from tests.conformance.diagnosis.faults import COMPLEX, FAULTS, LEFT, both, qft
from tests.conformance.diagnosis.investigating import stated, text
from tests.conformance.identify.boxes import box, random_keys
from tests.conformance.numpy_api.trials import only
from tests.in_process import session_of
from tests.running import ROOT

DOCS = (ROOT / "docs" / "diagnosis.md").read_text(encoding="utf-8")

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def diagnoses(keys, laws="coefficients(-signals|-roots)?/|inversion|layouts|numpy-(values|norm)"):
    """The distinct diagnoses of the checks of a quick run whose ids match `laws`."""
    plan = Plan(declare("mine", keys, ROOT), PROFILES["quick"], 0)
    session = session_of(plan)
    try:
        reports = [session.run(check) for check in plan.checks.values() if re.match(laws, check.id)]
    finally:
        session.close()
    return list({failure.id: failure.diagnosis for report in reports for failure in report.failures}.values())


@pytest.mark.parametrize("name", FAULTS)
def test_one_cause_is_named_once(name):
    keys, phrases = FAULTS[name]
    (diagnosis,) = diagnoses(keys)
    for phrase in phrases:
        assert phrase in text(diagnosis)


@pytest.mark.parametrize(
    "name", ["root ignored", "inverse alone on the right", "another side, and a bad length"]
)
def test_no_declaration_is_offered_unless_it_would_pass(name):
    (diagnosis,) = diagnoses(FAULTS[name][0], "coefficients/")
    assert diagnosis.findings[0].cause is Cause.CONVENTION
    assert not diagnosis.declaration


@pytest.mark.parametrize("seed", range(8))
def test_the_declaration_offered_passes(seed):
    hidden = random_keys(2 * seed, ["quaternion", "biquaternion", "cl(3,0)"]) | {"max_size": 6}
    declared = {key: hidden[key] for key in ("algebra", "ndim", "precision", "max_size")} | both(hidden)
    declared |= {"sides": "right", "roots": "e12" if "cl" in hidden["algebra"] else "i"}
    if seed % 2:
        declared["components"] = hidden.get("output_components")
    (diagnosis,) = diagnoses(declared, "coefficients/")
    assert diagnoses(declared | tomllib.loads(diagnosis.declaration), "coefficients/") == []


def test_the_same_cause_gives_the_same_findings_from_any_check():
    keys = FAULTS["multiples of five"][0]
    laws = ("coefficients/", "coefficients-signals/", "linearity/", "layouts/", "history/")
    assert len({frozenset(stated(diagnosis)) for law in laws for diagnosis in diagnoses(keys, law)}) == 1


def test_a_call_that_passes_only_on_a_new_plan_does_not_blame_the_precision():
    plan = []

    def refuses_to_reuse_a_plan(x):
        reused, plan[:] = plan == [x.dtype], [x.dtype]
        if reused and not x.flags.writeable:
            raise ValueError("inconsistent plan")
        return np.fft.fft(x)

    module = only(fft=refuses_to_reuse_a_plan)
    found = diagnoses({"module": module, "precision": "float64,float32", "max_size": 8}, "layouts/forward")
    causes = {finding.cause for diagnosis in found for finding in diagnosis.findings}
    assert causes - {"history"} == {"raises", "layouts"}


def test_two_causes_stay_apart():
    def twice_wrong(x):
        return np.fft.fft(x if x.flags.writeable else x[::-1]) * (1 + (len(x) == 23))

    found = diagnoses(COMPLEX | {"forward": twice_wrong})
    assert [diagnosis.findings[0].cause for diagnosis in found] == [Cause.LENGTHS, Cause.LAYOUTS]


def test_an_exact_round_trip_is_told_from_an_inexact_one():
    right = both(LEFT | {"sides": "right"})
    (exact,) = diagnoses(LEFT | right, "coefficients/")
    (inexact,) = diagnoses(LEFT | right | {"forward": qft}, "coefficients/")
    assert (exact.round_trip_exact, inexact.round_trip_exact) == (True, False)


def test_an_inverse_made_by_negating_roots_does_not_hide_the_norm():
    keys = LEFT | {"forward": box(LEFT | {"norm": "ortho"}), "inverse": "negate-roots"}
    assert [each.declaration for each in diagnoses(keys, "coefficients/")] == ['norm = "ortho"']


@pytest.mark.parametrize(
    ("keys", "function", "laws", "phrase"),
    [
        (LEFT, "plan_for_ever", "coefficients-roots/", "fails after a call that differs only in its roots"),
        (
            COMPLEX,
            "dies_on_reversed",
            "layouts/forward/float64/small",
            "fails only on reversed arrays",
        ),
    ],
)
def test_in_a_worker(keys, function, laws, phrase):
    (diagnosis,) = diagnoses(keys | {"forward": f"{Path(__file__).with_name('faults.py')}:{function}"}, laws)
    assert phrase in text(diagnosis)


def test_the_docs_list_every_cause_and_quote_a_real_diagnosis():
    table = DOCS.split("| Cause | It says |")[1].split("\n\n")[0]
    assert set(re.findall(r"^\| `([a-z-]+)` \|", table, re.MULTILINE)) == set(Cause)
    hidden = LEFT | {"sides": ["left", "right"], "roots": ["i"]}
    (diagnosis,) = diagnoses(hidden | both(hidden) | {"sides": "right", "ndim": 2}, "coefficients/forward")
    assert text(diagnosis) in " ".join(DOCS.split())
    assert diagnosis.declaration in DOCS
