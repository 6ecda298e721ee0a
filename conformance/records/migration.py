"""Results of earlier formats, completed with what follows from the fields that they have."""

from msgspec.structs import replace

from hyperdft.conformance.records import CandidateResult, CheckResult, Grade, Run, Severity, worst_severity


def migrated(run: Run) -> Run:
    """Format 1 had no severities, and one seed and profile for all candidates. Nothing is dropped."""
    if run.format > 1:
        return run
    return replace(run, candidates=tuple(_candidate(candidate, run) for candidate in run.candidates))


def _candidate(candidate: CandidateResult, run: Run) -> CandidateResult:
    checks = {check.id: replace(check, severity=_severity(check)) for check in candidate.checks}
    failures = (
        replace(f, severity=worst_severity(checks[id].severity for id in f.checks if id in checks))
        for f in candidate.failures
    )
    return replace(
        candidate,
        checks=tuple(checks.values()),
        failures=tuple(failures),
        severity=worst_severity(check.severity for check in checks.values()),
        profile=run.profile,
        seed=run.seed,
    )


def _severity(check: CheckResult) -> Severity | None:
    if not check.outcome.is_failure:
        return None
    if check.grade is Grade.WRONG or check.reason.startswith("returned"):
        return Severity.WRONG
    if check.reason.startswith("raised") and not check.reason.startswith("raised SystemExit"):
        return Severity.IMPRECISE if check.grade is Grade.IMPRECISE else Severity.REFUSES
    if check.error is not None:
        return Severity.IMPRECISE
    return Severity.UNSAFE if check.cases else Severity.WRONG
