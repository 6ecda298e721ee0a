from pathlib import Path

import pytest
from junitparser import Error, Failure, JUnitXml, Skipped

from hyperdft.reports.junit import junit_xml
from tests.reports.samples import LARGE, SMALL, every_ending

ENDINGS = every_ending()


def parse(*runs):
    return JUnitXml.fromstring(junit_xml(runs, Path("out")).encode())


def results(xml):
    return {case.name: result for suite in xml for case in suite for result in case.result}


@pytest.mark.parametrize("ending", ENDINGS)
def test_it_is_red_exactly_when_the_run_is_and_its_totals_add_up(ending):
    xml = parse(ENDINGS[ending])
    assert (xml.failures + xml.errors > 0) == (ENDINGS[ending].status != 0)
    written = [(suite.tests, suite.failures, suite.errors, suite.skipped) for suite in xml]
    totals = (xml.tests, xml.failures, xml.errors)
    xml.update_statistics()
    assert written == [(suite.tests, suite.failures, suite.errors, suite.skipped) for suite in xml]
    assert totals == (xml.tests, xml.failures, xml.errors)


@pytest.mark.parametrize(
    ("ending", "test", "kind", "message"),
    [
        ("conforms", "shift/forward/float64/small", Skipped, "the passes do not commute"),
        ("fails", SMALL, Failure, "It computes left"),
        ("crashes", SMALL, Error, "wrong"),
        ("known", SMALL, Skipped, "known failure: It computes left"),
        ("error grew", SMALL, Failure, "regression, error grew"),
        ("check lost", LARGE, Failure, "no longer run"),
        ("check skipped", LARGE, Failure, "no longer run: skipped"),
        ("candidate lost", "baseline", Failure, "not in this run"),
        ("not loaded", "verdict", Error, "no module named mylib"),
        ("too slow", LARGE, Error, "max_size"),
        ("selected", "whole run", Skipped, "-k small"),
        ("interrupted", "whole run", Error, "interrupted"),
    ],
)
def test_each_outcome_shows_as_a_reader_expects(ending, test, kind, message):
    result = results(parse(ENDINGS[ending]))[test]
    assert isinstance(result, kind)
    assert message in result.message


def test_a_failure_carries_its_diagnosis_and_replay_command():
    text = results(parse(ENDINGS["fails"]))[SMALL].text
    assert "expected  -0.5 j + 0.866 k" in text
    assert "hyperdft replay out/failures/mine-coefficients-1.json" in text
