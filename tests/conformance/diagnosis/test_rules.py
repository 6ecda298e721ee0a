"""Diagnoses state the rule, with exact edges, and say nothing that a fresh input refutes."""

import numpy as np
import pytest

from hyperdft.conformance.explain import diagnose
from hyperdft.conformance.records import Cause, Severity
from hyperdft.reference.errors import UsageError
from tests.conformance.diagnosis.faults import FAULTS, PLANE
from tests.conformance.diagnosis.investigating import found, investigated, stated, text
from tests.conformance.diagnosis.subtle_faults import LONG, SUBTLE, wrong_if

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.mark.parametrize("name", SUBTLE)
def test_the_rule_is_stated(name):
    keys, start, expected = SUBTLE[name]
    assert found(keys, **start) >= expected


@pytest.mark.parametrize(
    ("name", "severity"),
    [("wrap-around", Severity.WRONG), ("scale off by one", Severity.WRONG), ("float32 path", None)],
)
def test_a_small_error_is_wrong_if_the_formula_is(name, severity):
    keys, start, _ = SUBTLE[name]
    failure, judgement = investigated(keys, **start)
    assert (judgement.severity, failure.severity) == (Severity.IMPRECISE, severity)
    assert ("nearly right" in text(failure.diagnosis)) == (severity is None)


def test_a_pattern_that_is_chance_is_not_stated():
    keys = LONG | {"forward": wrong_if(lambda x: len(x) in (49, 77, 91, 98, 119))}
    (finding,) = investigated(keys, (77,))[0].diagnosis.findings
    assert (finding.facts["support"], finding.facts["failing"][:2]) == ("observed", ["49", "77"])


def test_the_id_depends_on_the_cause_and_not_on_where_it_was_met():
    ids = {investigated(SUBTLE["sevens"][0], (length,))[0].id for length in (49, 119, 7000)}
    other = investigated(SUBTLE["primes"][0], (101,))[0].id
    assert len(ids) == 1
    assert other not in ids


def test_an_edge_that_cannot_be_found_is_not_called_exact():
    def marginal(x):
        """Between the two lengths the error is within the budget, but too large to count as a cure."""
        return np.fft.fft(x) * (1 + 1e-8 * (len(x) > 1000) + 1e-7 * (len(x) > 5000))

    said = text(investigated(LONG | {"forward": marginal, "tolerance": 5e-8}, (6000,))[0].diagnosis)
    assert "or more (the edge lies between there and" in said


def test_a_fault_in_a_large_image_is_explained_at_bounded_cost():
    sizes = []

    def is_large(x):
        sizes.append(x.size)
        return x.size > 125_000

    failure, _ = investigated(PLANE | {"max_size": None, "forward": wrong_if(is_large)}, (270, 480))
    assert "the number of samples is 125001 or more" in stated(failure.diagnosis)
    assert sum(sizes) < 150 * 270 * 480


def test_a_failure_of_our_own_is_ours(monkeypatch):
    monkeypatch.setattr(diagnose, "pattern_of", lambda *_: 1 / 0)
    failure, _ = investigated(FAULTS["multiples of five"][0], (5,))
    assert [finding.cause for finding in failure.diagnosis.findings] == [Cause.INTERNAL]
    assert "ZeroDivisionError" in text(failure.diagnosis)
    assert "a fault in hyperdft" in text(failure.diagnosis)
    assert failure.case


def test_a_candidate_that_loads_only_once_is_not_our_fault(monkeypatch):
    def refuse(*_):
        raise UsageError("mine cannot be loaded: the licence is in use")

    monkeypatch.setattr(diagnose, "plainest", refuse)
    said = text(investigated(FAULTS["multiples of five"][0], (5,))[0].diagnosis)
    assert "the candidate did not load again: mine cannot be loaded: the licence is in use" in said
    assert "fault in hyperdft" not in said
