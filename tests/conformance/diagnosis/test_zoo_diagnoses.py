"""The diagnoses of the faulty zoo, against the causes that its faults were written to have."""

import pytest

from hyperdft.conformance.records import Cause
from tests.conformance.diagnosis.investigating import text
from tests.conformance.diagnosis.zoo_statements import required_phrases
from tests.zoo.catalogue import FAULTY
from tests.zoo.running import faulty_results

pytestmark = pytest.mark.zoo


def causes(entry):
    """A finding about the code names a place, and no cause."""
    failures = faulty_results()[entry.name][0].failures
    return {finding.cause for failure in failures for finding in failure.diagnosis.findings} - {Cause.CODE}


def test_nine_in_ten_get_their_real_cause():
    missed = [entry.name for entry in FAULTY if not causes(entry) & entry.causes]
    assert len(missed) <= len(FAULTY) / 10, missed


def test_nine_in_ten_get_their_exact_cause_or_trigger():
    def is_exact(entry):
        """A fault that has no label counts as missed."""
        phrases, failures = required_phrases(entry.name), faulty_results()[entry.name][0].failures
        return phrases and any(all(phrase in text(f.diagnosis) for phrase in phrases) for f in failures)

    missed = [entry.name for entry in FAULTY if not is_exact(entry)]
    assert len(missed) <= len(FAULTY) / 10, missed


def test_hyperdft_never_fails_while_it_looks_for_a_cause():
    assert [entry.name for entry in FAULTY if Cause.INTERNAL in causes(entry)] == []


def test_none_gets_a_false_cause():
    false = {
        entry.name: extra for entry in FAULTY if (extra := causes(entry) - entry.causes - entry.also_true)
    }
    assert false == {}


def test_nine_in_ten_are_reported_once():
    repeated = [entry.name for entry in FAULTY if len(faulty_results()[entry.name][0].failures) > 1]
    assert len(repeated) <= len(FAULTY) / 10, repeated


def test_none_that_is_named_is_also_called_unexplained():
    assert [
        entry.name for entry in FAULTY if causes(entry) & entry.causes and Cause.UNEXPLAINED in causes(entry)
    ] == []
