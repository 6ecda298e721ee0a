"""`junit.xml`: a suite for each candidate and a test for each check. It is red whenever the run is."""

from collections.abc import Iterator, Sequence
from itertools import chain, count
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from hyperdft.conformance.records import CandidateResult, CheckResult, Outcome, Run, Verdict
from hyperdft.reports import wording
from hyperdft.reports.terminal import describe_failure
from hyperdft.reports.text import printable, printable_lines, shorten, tail

_COUNTS = {"failures": "failure", "errors": "error", "skipped": "skipped"}


def junit_xml(runs: Sequence[Run], out: Path) -> str:
    root = Element("testsuites", name="hyperdft")
    for run in runs:
        root.extend(_candidate_suite(candidate, run, out) for candidate in run.candidates)
        if cases := list(_run_cases(run)):
            root.append(_suite("hyperdft", run, cases))
    _tell_apart(root)
    _count(root, ["failures", "errors"])
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, encoding="unicode")}\n'


def _tell_apart(root: Element) -> None:
    """Readers merge tests of one class and name, and several runs may have the same candidate."""
    taken: set[object] = set()

    def unused(name: str, *within: str) -> str:
        options = chain([name], (f"{name} [{n}]" for n in count(2)))
        free = next(option for option in options if (option, *within) not in taken)
        taken.add((free, *within))
        return free

    for suite in root:
        old = suite.attrib["name"]
        suite.set("name", unused(old))
        for case in suite.iter("testcase"):
            owner = suite.attrib["name"] if case.attrib["classname"] == old else case.attrib["classname"]
            case.attrib.update(classname=owner, name=unused(case.attrib["name"], owner))


def _count(element: Element, totals: Sequence[str]) -> None:
    cases = list(element.iter("testcase"))
    element.set("tests", str(len(cases)))
    for total in totals:
        element.set(total, str(sum(case.find(_COUNTS[total]) is not None for case in cases)))
    element.set("time", f"{sum(float(case.attrib['time']) for case in cases):.3f}")


def _suite(name: str, run: Run, cases: list[Element], versions: dict[str, str] | None = None) -> Element:
    suite = Element("testsuite", name=printable(name))
    properties = SubElement(suite, "properties")
    facts = {"profile": run.profile, "seed": str(run.seed), **run.versions, **(versions or {})}
    for key, value in facts.items():
        SubElement(properties, "property", name=printable(key), value=printable(value))
    suite.extend(cases)
    _count(suite, list(_COUNTS))
    return suite


def _case(owner: str, name: str, seconds: float = 0.0) -> Element:
    return Element("testcase", classname=printable(owner), name=printable(name), time=f"{seconds:.3f}")


def _mark(case: Element, tag: str, kind: str, message: str, body: str = "") -> Element:
    result = SubElement(case, tag, type=kind, message=shorten(printable(message), 500))
    if body or tag != "skipped":
        result.text = "\n".join(printable_lines(body or message))
    return case


def _candidate_suite(candidate: CandidateResult, run: Run, out: Path) -> Element:
    cases = {check.id: _check_case(candidate, check, out) for check in candidate.checks}
    for change in wording.regressions(run.comparison):
        if change.candidate == candidate.name:
            name = change.check or "baseline"
            case = cases.setdefault(name, _case(candidate.name, name))
            if case.find("failure") is None and case.find("error") is None:
                case[:] = []
                message = f"regression, {wording.CHANGE_LABELS[change.kind]}: {change.text}"
                _mark(case, "failure", "regression", message)
    tests = list(cases.values())
    if candidate.verdict is Verdict.NOT_JUDGED:
        message = f"not judged: {candidate.reason or 'not every check finished'}"
        tests.append(_mark(_case(candidate.name, "verdict"), "error", "unjudged", message))
    suite = _suite(candidate.name, run, tests, candidate.versions)
    if lines := [f"warning: {printable(text)}" for text in candidate.warnings] + tail(candidate.output, 100):
        SubElement(suite, "system-out").text = "\n".join(lines)
    return suite


def _check_case(candidate: CandidateResult, check: CheckResult, out: Path) -> Element:
    case = _case(candidate.name, check.id, check.seconds)
    if check.unjudged and check.outcome not in (Outcome.FAILED, Outcome.ERROR):
        return _mark(case, "error", "unjudged", f"not judged: {check.reason}")
    if check.outcome is Outcome.PASSED:
        return case
    if check.outcome is Outcome.SKIPPED:
        return _mark(case, "skipped", "skipped", check.reason)
    known = check.outcome is Outcome.KNOWN
    message, body = wording.check_detail(check), ""
    if failure := next((f for f in wording.failures_worst_first(candidate) if check.id in f.checks), None):
        message = wording.findings(failure)[0]
        body = describe_failure(candidate.name, failure, out, known=known)
    if known:
        # As pytest writes an expected failure: visible, and not red.
        return _mark(case, "skipped", "known", f"known failure: {message}", body)
    message = f"[{check.severity}] {message}" if check.severity else message
    return _mark(case, "error" if check.outcome is Outcome.ERROR else "failure", check.outcome, message, body)


def _run_cases(run: Run) -> Iterator[Element]:
    """What belongs to no candidate of this run."""
    if message := wording.partial(run):
        tag = "error" if run.interrupted else "skipped"
        yield _mark(_case("hyperdft", "whole run"), tag, "partial", message)
    if all(check.outcome is Outcome.SKIPPED for candidate in run.candidates for check in candidate.checks):
        yield _mark(_case("hyperdft", "any check"), "error", "unjudged", "not judged: no check ran")
    names = {candidate.name for candidate in run.candidates}
    for change in wording.regressions(run.comparison):
        if change.candidate not in names:
            case = _case(change.candidate, change.check or "baseline")
            yield _mark(case, "failure", "regression", f"regression: {change.text}")
