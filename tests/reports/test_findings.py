"""Findings are data. Their words are added in one place, and stored for the programs that read them."""

import json
import re

import pytest

from hyperdft.conformance.explain.findings import finding, fingerprint
from hyperdft.conformance.records import Cause, Diagnosis, Finding
from hyperdft.conformance.records.storage import read_run
from hyperdft.reports import phrases
from hyperdft.reports.findings import _SENTENCES, sentences
from hyperdft.reports.folder import write_folder
from hyperdft.reports.terminal import summary
from tests.reports.samples import candidate, failed, failure, run
from tests.running import ROOT

EMPTY = finding(Cause.SHAPES, "empty-batch", at=(0, 6), passing=(2, 6))
SAID = "It is wrong on an empty batch, shape 0x6, and passes at shape 2x6."


def test_files_hold_both_the_facts_and_the_words(tmp_path):
    write_folder(
        run(candidate(failed(), failures=(failure("f", diagnosis=Diagnosis((EMPTY,))),))), tmp_path, {}
    )
    results, saved = (
        json.loads((tmp_path / name).read_text()) for name in ("results.json", "failures/f.json")
    )
    for stored in (results["candidates"][0]["failures"][0], saved["failure"]):
        assert stored["diagnosis"]["findings"] == [
            {"cause": "shapes", "text": SAID, "kind": "empty-batch", "facts": EMPTY.facts}
        ]
    script = (tmp_path / "failures/f.py").read_text()
    assert script.startswith(f"# {SAID}\n")
    write_folder(read_run(tmp_path / "results.json"), tmp_path, {})
    assert (tmp_path / "failures/f.py").read_text() == script


def test_a_candidates_message_stays_in_the_scripts_comment(tmp_path):
    hostile = finding(Cause.RAISES, "symptom", message="raised coding: utf-7 {at}\nraise SystemExit(3)\r1/0")
    one = failure("f", diagnosis=Diagnosis((hostile,)), script="reached = True\n")
    write_folder(run(candidate(failed(), failures=(one,))), tmp_path, {})
    names = {}
    exec(compile((tmp_path / "failures/f.py").read_bytes(), "f.py", "exec"), names)
    assert names["reached"]


def test_findings_of_format_1_are_shown_as_they_were_stored():
    stored = read_run(ROOT / "tests/formats/release-1/stored/results.json")
    texts = [each.text for c in stored.candidates for f in c.failures for each in f.diagnosis.findings]
    assert texts
    assert [text for text in texts if text not in summary(stored, None)] == []


@pytest.mark.parametrize(("kind", "facts"), [("from-a-later-release", {}), ("empty-batch", {"at": 3})])
def test_facts_that_cannot_be_worded_are_still_shown(kind, facts):
    (said,) = sentences(Diagnosis((Finding(Cause.SHAPES, kind=kind, facts=facts),)))
    assert kind in said


def test_the_fingerprint_follows_the_facts_and_not_the_words():
    def of(*findings):
        return fingerprint("mine", Diagnosis(findings))

    reworded = Finding(EMPTY.cause, "Other words.", EMPTY.kind, EMPTY.facts | {"at": [0, 9]})
    reversed_, stepped = (finding(Cause.LAYOUTS, "layouts", views=[view]) for view in ("reversed", "stepped"))
    assert of(EMPTY) == of(reworded)
    assert of(reversed_) != of(stepped)


def test_every_kind_of_finding_and_of_clause_has_words():
    source = "".join(path.read_text() for path in (ROOT / "conformance").rglob("*.py"))
    kinds = set(re.findall(r'\bfinding\(\s*[\w.]+,\s*"([\w-]+)"', source))
    tests = set(re.findall(r'(?:\bClause\(\s*"[^"]*",|\bbound\()\s*"([\w-]+)"', source))
    assert min(len(kinds), len(tests)) > 30
    assert (kinds - set(_SENTENCES), tests - set(phrases._TESTS)) == (set(), set())
