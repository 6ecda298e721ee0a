"""From the reports of single checks, made in any process, to one result for a candidate."""

import traceback
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from math import prod
from typing import Any

from msgspec.structs import replace

from hyperdft.adapters.code import Code
from hyperdft.adapters.process.privacy import without_paths
from hyperdft.conformance.explain.lost_digits import where_digits_are_lost
from hyperdft.conformance.records import (
    CandidateResult,
    CheckResult,
    Commit,
    Counterexample,
    Coverage,
    Failure,
    Outcome,
    Record,
    Verdict,
    worst_severity,
)
from hyperdft.conformance.records.tried import packed_failures
from hyperdft.conformance.run import coverage
from hyperdft.conformance.run.commits import commit_of
from hyperdft.conformance.run.plan import Plan


class CheckReport(Record, frozen=True):
    """`codes` has what the process has seen of the candidate's lines, if that is new.

    `excess` has shapes, each with its error on noise over the tight limit.
    """

    candidate: str
    result: CheckResult
    failures: tuple[Failure, ...] = ()
    coverage: Coverage = Coverage()
    versions: dict[str, str] = {}  # noqa: RUF012
    output: str = ""
    codes: tuple[Code, ...] = ()
    roots: dict[str, bytes] = {}  # noqa: RUF012
    conventions: dict[str, str] = {}  # noqa: RUF012
    excess: tuple[tuple[tuple[int, ...], float], ...] = ()


def extended(report: CheckReport, more: CheckReport) -> CheckReport:
    """A check's report with that of further search added. Of those many inputs, only the failing are kept."""
    own, new = report.result, more.result
    tried = own.tried or new.tried
    if own.tried and new.tried:
        failing = dict(new.tried.failing_keys()) | dict(own.tried.failing_keys())
        tried = replace(own.tried, failing=packed_failures(failing))
    result = replace(
        own,
        cases=own.cases + new.cases,
        seconds=round(own.seconds + new.seconds, 3),
        tried=tried,
        severity=worst_severity([own.severity, new.severity]),
    )
    if (new.outcome.is_failure or new.unjudged) and own.outcome not in (Outcome.FAILED, Outcome.ERROR):
        fields = ("outcome", "reason", "unjudged", "grade", "error", "allowed", "failure")
        result = replace(result, **{name: getattr(new, name) for name in fields})
    largest = max(report.coverage.largest, more.coverage.largest, key=prod)
    covered = replace(
        report.coverage, largest=largest, shapes=f"{report.coverage.shapes} {more.coverage.shapes}"
    )
    known = {failure.id for failure in report.failures}
    failures = report.failures + tuple(failure for failure in more.failures if failure.id not in known)
    return replace(
        report,
        result=result,
        failures=failures,
        coverage=covered,
        codes=report.codes + more.codes,
        roots=report.roots | more.roots,
    )


def unjudged(check_id: str, reason: str) -> CheckResult:
    return CheckResult(check_id, Outcome.SKIPPED, reason=reason, unjudged=True)


def guarded(candidate: str, check: str, run: Callable[[], CheckReport]) -> CheckReport:
    """A fault in hyperdft itself leaves one check unjudged."""
    try:
        return run()
    except Exception:
        details = without_paths(traceback.format_exc())[-2000:]
        reason = f"hyperdft itself failed here; please report this:\n{details}"
        return CheckReport(candidate, unjudged(check, reason))


def deselected(check_id: str, reason: str = "not selected for this run") -> CheckResult:
    return CheckResult(check_id, Outcome.SKIPPED, reason=reason)


class Outline(Record, frozen=True):
    """What is known of a candidate before it runs. `directory` is where its declared paths start."""

    name: str
    checks: tuple[str, ...]
    laws: dict[str, str]
    formula: str = ""
    declaration: dict[str, Any] = {}  # noqa: RUF012
    directory: str = "."
    intended: Coverage = Coverage()
    warnings: tuple[str, ...] = ()
    profile: str = ""
    seed: int | None = None
    baseline: str = ""
    commit: Commit | None = None


class Delivery(Record, frozen=True):
    """One test's record. A candidate's first from each process carries its outline.

    A record that `extends` a check's own is that of further search. A `provisional` one is sent as soon as
    a check fails, and stands only if the test never ends. It is not `failed` if the baseline may excuse it.
    """

    report: CheckReport
    outline: Outline | None = None
    failed: bool = False
    extends: bool = False
    provisional: bool = False


def outline(plan: Plan) -> Outline:
    declaration = plan.declaration
    return Outline(
        name=declaration.name,
        checks=tuple(plan.checks),
        laws={check.law.id: check.law.statement for check in plan.checks.values()},
        formula=plan.operation.formula,
        declaration=declaration.stored_keys(),
        directory=str(declaration.directory),
        intended=coverage.intended(plan),
        warnings=tuple(plan.warnings),
        profile=plan.profile.name,
        seed=plan.seed,
        commit=commit_of(declaration),
    )


def assemble(
    planned: Outline, reports: Mapping[str, CheckReport], absent: Callable[[str], CheckResult]
) -> CandidateResult:
    """Every planned check gets a result. `absent` gives that of a check which never reported."""
    ordered = [reports.get(check) or CheckReport(planned.name, absent(check)) for check in planned.checks]
    checks = tuple(report.result for report in ordered)
    verdict, reason = _verdict(checks)
    codes = [code for report in ordered for code in report.codes]
    return CandidateResult(
        name=planned.name,
        verdict=verdict,
        accuracy=max((c.grade for c in checks if c.grade), key=lambda grade: grade.rank, default=None),
        cases=sum(check.cases for check in checks),
        checks=checks,
        declaration=planned.declaration,
        formula=planned.formula,
        reason=reason,
        failures=_merged([failure for report in ordered for failure in report.failures]),
        coverage=coverage.total([report.coverage for report in ordered], codes, planned.intended),
        severity=worst_severity(check.severity for check in checks),
        laws=planned.laws,
        versions={key: value for report in ordered for key, value in report.versions.items()},
        warnings=planned.warnings,
        profile=planned.profile,
        seed=planned.seed,
        commit=planned.commit,
        roots=dict(sorted(pair for report in ordered for pair in report.roots.items())),
        conventions=dict(pair for report in ordered for pair in report.conventions.items()),
        loses_digits=_loses_digits(ordered),
        output=next((report.output for report in reversed(ordered) if report.output), ""),
    )


def _loses_digits(reports: Sequence[CheckReport]) -> dict[str, str]:
    excess: dict[str, dict[tuple[int, ...], float]] = defaultdict(dict)
    for report in reports:
        own = excess[report.result.precision]
        for shape, times in report.excess if report.result.outcome is Outcome.PASSED else ():
            own[shape] = max(own.get(shape, 0), times)
    inexact = (precision for precision, own in excess.items() if max(own.values(), default=0) > 1)
    return {precision: where for precision in inexact if (where := where_digits_are_lost(excess[precision]))}


def _verdict(checks: Sequence[CheckResult]) -> tuple[Verdict, str]:
    reason = next((check.reason for check in checks if check.unjudged), "")
    if any(check.outcome.is_failure for check in checks):
        return Verdict.FAILS, reason
    if reason or not any(check.outcome is Outcome.PASSED for check in checks):
        return Verdict.NOT_JUDGED, reason or "no check ran"
    return Verdict.CONFORMS, ""


def _merged(failures: Sequence[Failure]) -> tuple[Failure, ...]:
    """One failure for each cause, with the first check's smallest counterexample and the worst of all."""
    merged: dict[str, Failure] = {}
    for failure in failures:
        if first := merged.get(failure.id):
            worst = max(first.worst, failure.worst, key=_error)
            failure = replace(
                first,
                checks=first.checks + failure.checks,
                worst=worst,
                severity=worst_severity([first.severity, failure.severity]),
                after=tuple(dict.fromkeys(first.after + failure.after)),
            )
        merged[failure.id] = failure
    return tuple(merged.values())


def _error(counterexample: Counterexample) -> float:
    return float("inf") if counterexample.error is None else counterexample.error
