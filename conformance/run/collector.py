"""From the records that the tests deliver, in any process and order, to the result of a whole run."""

import platform
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from functools import reduce
from importlib.metadata import version
from math import inf

from msgspec.structs import replace

from hyperdft.conformance.explain.lost_digits import where_digits_are_lost
from hyperdft.conformance.records import FORMAT, CandidateResult, CheckResult, Failure, Outcome, Run, Verdict
from hyperdft.conformance.records.base import worst_grade, worst_severity
from hyperdft.conformance.records.tried import packed_failures
from hyperdft.conformance.run import coverage
from hyperdft.conformance.run.outcomes import CheckReport, Delivery, Outline

# Given a candidate's name and the id of a check that never reported, its result.
Absent = Callable[[str, str], CheckResult]


class Collector:
    """`start` is the time at which the run began, in seconds since the epoch."""

    def __init__(self, start: float) -> None:
        self._start = start
        self.outlines: dict[str, Outline] = {}
        self.finished: dict[str, set[str]] = defaultdict(set)
        # For each candidate and check, the latest report of each stream.
        self._reports: dict[tuple[str, str], dict[int, CheckReport]] = defaultdict(dict)

    def add(self, delivery: Delivery) -> None:
        name, check = delivery.report.candidate, delivery.report.result.id
        self._reports[name, check][delivery.stream] = delivery.report
        if delivery.outline:
            self.outlines[name] = delivery.outline
        if not (delivery.provisional or delivery.stream):
            self.finished[name].add(check)

    @property
    def is_whole(self) -> bool:
        """Whether every planned check has reported."""
        return all(self.finished[name] >= {*each.checks} for name, each in self.outlines.items())

    def run(self, names: Iterable[str], absent: Absent, *, selection: str, interrupted: bool) -> Run:
        """The results of those candidates."""
        candidates = tuple(self._candidate(name, absent) for name in names)
        seeds = {candidate.seed for candidate in candidates}
        return Run(
            format=FORMAT,
            candidates=candidates,
            profile=", ".join(sorted({candidate.profile for candidate in candidates} - {""})),
            seed=seeds.pop() if len(seeds) == 1 else None,
            started=datetime.fromtimestamp(self._start, UTC).isoformat(timespec="seconds"),
            seconds=round(time.time() - self._start, 2),
            platform=f"{platform.system()} {platform.machine()}, Python {platform.python_version()}",
            versions={name: version(name) for name in ("hyperdft", "numba", "hypothesis", "pytest")},
            selection=selection,
            interrupted=interrupted,
        )

    def _candidate(self, name: str, absent: Absent) -> CandidateResult:
        outline, checks, reports = self.outlines[name], list[CheckResult](), list[CheckReport]()
        for check in outline.checks:
            streams = {0: CheckReport(name, absent(name, check))} | self._reports[name, check]
            own = [streams[stream] for stream in sorted(streams)]
            checks.append(reduce(_extended, (report.result for report in own)))
            reports += own
        verdict, reason = _verdict(checks)
        codes = [code for report in reports for code in report.codes]
        return replace(
            outline.result,
            verdict=verdict,
            accuracy=worst_grade(check.grade for check in checks),
            cases=sum(check.cases for check in checks),
            checks=tuple(checks),
            reason=reason,
            failures=_merged(failure for report in reports for failure in report.failures),
            coverage=coverage.total([report.coverage for report in reports], codes, outline.result.coverage),
            severity=worst_severity(check.severity for check in checks),
            versions=dict(pair for report in reports for pair in report.versions.items()),
            roots=dict(sorted(pair for report in reports for pair in report.roots.items())),
            conventions=dict(pair for report in reports for pair in report.conventions.items()),
            loses_digits=_loses_digits(reports),
            output=next((report.output for report in reversed(reports) if report.output), ""),
        )


def _extended(own: CheckResult, new: CheckResult) -> CheckResult:
    """With the result of further search added. Of those many inputs, only the failing are kept."""
    tried, severity = own.tried or new.tried, worst_severity([own.severity, new.severity])
    if own.tried and new.tried:
        failing = dict(new.tried.failing_keys()) | dict(own.tried.failing_keys())
        tried = replace(own.tried, failing=packed_failures(failing))
    if (new.outcome.is_failure or new.unjudged) and own.outcome not in (Outcome.FAILED, Outcome.ERROR):
        fields = ("outcome", "reason", "unjudged", "grade", "error", "allowed", "failure")
        own = replace(own, **{name: getattr(new, name) for name in fields})
    seconds = round(own.seconds + new.seconds, 3)
    return replace(own, cases=own.cases + new.cases, seconds=seconds, tried=tried, severity=severity)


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


def _merged(failures: Iterable[Failure]) -> tuple[Failure, ...]:
    """One failure for each cause, with the first check's smallest counterexample and the worst of all."""
    merged: dict[str, Failure] = {}
    for failure in failures:
        first = merged.get(failure.id, failure)
        merged[failure.id] = replace(
            first,
            checks=tuple(dict.fromkeys(first.checks + failure.checks)),
            worst=max(first.worst, failure.worst, key=lambda seen: inf if seen.error is None else seen.error),
            severity=worst_severity([first.severity, failure.severity]),
            after=tuple(dict.fromkeys(first.after + failure.after)),
        )
    return tuple(merged.values())
