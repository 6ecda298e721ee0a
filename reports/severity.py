"""How bad a candidate's failures are, worst first and in a few words."""

from hyperdft.conformance.records import CandidateResult, Cause, Failure, Outcome, Severity, worst_severity
from hyperdft.reports.text import distinct, shorten

MEANINGS = {
    Severity.WRONG: "it silently returns a wrong result",
    Severity.UNSAFE: "it crashes, hangs, misuses memory, or damages its input or an earlier result",
    Severity.IMPRECISE: "the right formula with too few digits",
    Severity.REFUSES: "it raises cleanly on an input that it should take",
}
_DEEDS = {
    Severity.WRONG: "returns wrong values",
    Severity.UNSAFE: "crashes, hangs or damages arrays",
    Severity.IMPRECISE: "too few digits",
    Severity.REFUSES: "refuses",
}
_DEEDS_BY_CAUSE = {
    Cause.MALFORMED: "returns the wrong shape or type",
    Cause.CRASH: "crashes",
    Cause.HANG: "hangs",
    Cause.MEMORY: "runs out of memory",
    Cause.MUTATION: "changes its input",
    Cause.ALIASING: "changes earlier results",
    Cause.BOUNDS: "strays outside its arrays",
    Cause.UNINITIALISED: "reads memory before writing it",
    Cause.UNWRITTEN: "leaves its result unwritten",
    Cause.LEAK: "leaks memory",
}
_SHOWN = 3


def of_candidate(candidate: CandidateResult) -> Severity | None:
    return candidate.severity or worst_severity(check.severity for check in candidate.checks)


def rank(severity: Severity | None) -> int:
    """Sorts the worst first."""
    return -severity.rank if severity else 1


def gist(candidate: CandidateResult) -> str:
    """Such as `values right; refuses empty batches`. Nothing if no check fails."""
    found = [
        (failure.severity, _deed(failure, failure.severity))
        for failure in candidate.failures
        if failure.severity
    ]
    severities = {check.severity for check in candidate.checks if check.severity}
    found += [(each, _deed(None, each)) for each in severities - {severity for severity, _ in found}]
    deeds = distinct(deed for _, deed in sorted(found, key=lambda pair: rank(pair[0])))
    if len(deeds) > _SHOWN + 1:
        deeds[_SHOWN:] = [f"and {len(deeds) - _SHOWN} other faults"]
    compared = any(check.outcome is Outcome.PASSED and check.grade for check in candidate.checks)
    if deeds and Severity.WRONG not in severities and (compared or Severity.IMPRECISE in severities):
        deeds.insert(0, "right formula" if Severity.IMPRECISE in severities else "values right")
    return "; ".join(deeds)


def deed(failure: Failure | None, severity: Severity) -> str:
    """What it does, such as `returns wrong values`."""
    findings = failure.diagnosis.findings if failure else ()
    if any("returned the right values" in each.text and "`out`" in each.text for each in findings[:1]):
        return "does not fill `out`"
    if severity is Severity.REFUSES:
        return "raises"
    return next(
        (_DEEDS_BY_CAUSE[each.cause] for each in findings if each.cause in _DEEDS_BY_CAUSE), _DEEDS[severity]
    )


def _deed(failure: Failure | None, severity: Severity) -> str:
    """And for which calls."""
    findings = failure.diagnosis.findings if failure else ()
    scopes = [str(each.facts.get("scope", "")) for each in findings if each.cause is not Cause.DIRECTION]
    where, what = shorten(" with ".join(distinct(scopes)[:2]), 110), deed(failure, severity)
    if severity is Severity.REFUSES:
        return f"refuses {where or 'some inputs'}"
    return f"{what} for {where}" if where and "`out`" not in what else what
