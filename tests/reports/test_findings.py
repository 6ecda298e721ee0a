"""Findings are stored as typed facts beside their sentence."""

import json

from hyperdft.conformance.explain.findings import Place, Support, Trigger, fingerprint
from hyperdft.conformance.records import Cause, Diagnosis
from hyperdft.conformance.records.storage import read_run
from hyperdft.reports.folder import write_folder
from hyperdft.reports.terminal import summary
from tests.conformance.diagnosis.investigating import investigated
from tests.reports.samples import candidate, failed, failure, run
from tests.running import ROOT


def trigger(clause, tried=9):
    return Trigger(
        Cause.LENGTHS, f"Words, of {tried}.", Support.RULE, (clause,), ("7",), ("8",), tried, "some"
    )


def test_files_hold_both_the_facts_and_the_words(tmp_path):
    diagnosis = Diagnosis((trigger("the length is odd").record(),))
    write_folder(run(candidate(failed(), failures=(failure("f", diagnosis=diagnosis),))), tmp_path, {})
    results, saved = (
        json.loads((tmp_path / name).read_text()) for name in ("results.json", "failures/f.json")
    )
    for stored in (results["candidates"][0]["failures"][0], saved["failure"]):
        (finding,) = stored["diagnosis"]["findings"]
        assert (finding["cause"], finding["kind"], finding["text"]) == ("lengths", "trigger", "Words, of 9.")
        assert (finding["facts"]["support"], finding["facts"]["clauses"]) == ("rule", ["the length is odd"])


def test_a_candidates_message_stays_in_the_scripts_comment(tmp_path):
    (file := tmp_path / "mine.py").write_text(
        "def fft(x):\n    raise ValueError('coding: utf-7 {at}\\nraise SystemExit(3)\\r1/0')\n"
    )
    script = investigated({"algebra": "complex", "forward": f"{file}:fft"}, (5,))[0].script
    comment = script[: script.index("\n\n")].splitlines()
    assert all(line.startswith("#") and "coding" not in line for line in comment)
    assert "SystemExit(3)" in " ".join(comment)


def test_findings_of_format_1_are_shown_as_they_were_stored():
    stored = read_run(ROOT / "tests/formats/release-1/stored/results.json")
    texts = [each.text for c in stored.candidates for f in c.failures for each in f.diagnosis.findings]
    assert texts
    assert [text for text in texts if text not in summary(stored, None)] == []


def test_the_fingerprint_follows_the_cause_and_not_the_words_or_the_place():
    odd, place = trigger("the length is odd"), Place(Cause.CODE, "Words.", "mine.py:3", "n % 2", True)
    assert fingerprint("mine", [odd]) == fingerprint("mine", [trigger("the length is odd", 90), place])
    assert fingerprint("mine", [odd]) != fingerprint("mine", [trigger("the length is even")])
