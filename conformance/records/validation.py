"""What makes a stored record unusable: it contradicts itself, or is past a limit."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from hyperdft.conformance.records import CandidateResult, Failure, Outcome, Run, Verdict
from hyperdft.conformance.records.tried import Tried, packed_rows

MAX_CANDIDATES = 2_000
MAX_CHECKS = 10_000
MAX_COLUMNS = 200
MAX_NESTING = 32
MAX_LENGTHS_PER_AXIS = 100_000
MAX_LENGTHS_PER_FILE = 20_000_000
MAX_STORED_NUMBERS = 1 << 27
MAX_THREADS = 256

_LENGTH = re.compile(r"[0-9]{1,12}")
_RANGE = re.compile(r"([0-9]{1,12})(?:-([0-9]{1,12}))?")


def is_safe_id(name: str) -> bool:
    """Whether a failure's id can be a file name: no separator, no leading dot or dash, and not too long."""
    return re.fullmatch(r"\w[\w.+-]*", name) is not None and len(name.encode()) <= 200


def _repeats(what: str, names: Iterable[str]) -> Iterator[str]:
    return (f"{what} {name!r} appears {times} times" for name, times in Counter(names).items() if times > 1)


def run_flaws(run: Run) -> Iterator[str]:
    if len(run.candidates) > MAX_CANDIDATES:
        yield f"it has more than {MAX_CANDIDATES:,} candidates"
    yield from _repeats("candidate", (candidate.name for candidate in run.candidates))
    yield from _repeats("failure", (f.id for candidate in run.candidates for f in candidate.failures))
    for candidate in run.candidates:
        yield from _candidate_flaws(candidate)
    checks = [check for candidate in run.candidates for check in candidate.checks]
    axes = [axis for check in checks for axis in check.lengths + check.failing_lengths]
    yield from _tried_flaws([check.tried for check in checks if check.tried])
    yield from _length_flaws(axes + [axis for c in run.candidates for axis in c.coverage.lengths])
    yield from _shape_flaws([pattern for c in run.candidates for pattern in c.coverage.shapes.split()])
    earlier = run.comparison.curves.values() if run.comparison else ()
    for curve in [c.curve + c.passing_curve for c in checks] + [
        c for curves in earlier for c in curves.values()
    ]:
        if any(not 0 <= p.length < 1 << 53 or min(p.error, p.tight, p.loose) < 0 for p in curve):
            yield "a curve has a point out of range"


def _tried_flaws(records: list[Tried]) -> Iterator[str]:
    patterns: list[str] = []
    for tried in records:
        try:
            rows = [shapes for data in (tried.passed, tried.declined) for *_, shapes in packed_rows(data)]
            failing = tried.failing_inputs
        except ValueError as error:
            yield f"the inputs of a check are damaged: {error}"
            return
        patterns += " ".join([*rows, *(row.shapes for row in failing)]).split()
        yield from nesting_flaws({"recipes": [row.recipe for row in failing]}, "a recipe")
        if len(patterns) > MAX_LENGTHS_PER_FILE // 10:
            yield f"it lists more than {MAX_LENGTHS_PER_FILE // 10:,} shapes"
    yield from _shape_flaws(patterns)


def _shape_flaws(patterns: list[str]) -> Iterator[str]:
    ranges = []
    for pattern, times in Counter(patterns).items():
        ranged = [axis for axis in pattern.split("x") if not _LENGTH.fullmatch(axis)]
        if len(ranged) > 1:
            yield f"{pattern!r} is not a range of shapes"
        ranges += ranged * times
    yield from _length_flaws(ranges)


def _candidate_flaws(candidate: CandidateResult) -> Iterator[str]:
    if max(len(candidate.checks), len(candidate.failures)) > MAX_CHECKS:
        yield f"{candidate.name!r} has more than {MAX_CHECKS:,} checks or failures"
    columns = {key for check in candidate.checks for key in (check.direction, (check.precision, check.shape))}
    if len(columns) > MAX_COLUMNS:
        yield f"{candidate.name!r} has more than {MAX_COLUMNS} directions, precisions and shapes"
    yield from nesting_flaws(candidate.declaration)
    yield from _repeats("check", (check.id for check in candidate.checks))
    if candidate.verdict is Verdict.CONFORMS:
        if any(check.outcome.is_failure for check in candidate.checks):
            yield f"{candidate.name!r} conforms although a check fails"
        if not any(check.outcome is Outcome.PASSED for check in candidate.checks):
            yield f"{candidate.name!r} conforms although no check passed"
    if candidate.verdict is Verdict.FAILS and not any(c.outcome.is_failure for c in candidate.checks):
        yield f"{candidate.name!r} fails although no check does"
    failures = {failure.id for failure in candidate.failures}
    for check in candidate.checks:
        if check.failure and check.failure not in failures:
            yield f"check {check.id!r} names the missing failure {check.failure!r}"
        if check.cases < 0 or (check.error or 0) < 0 or (check.allowed or 0) < 0:
            yield f"check {check.id!r} has a negative count or error"
    for failure in candidate.failures:
        yield from failure_flaws(failure)


def nesting_flaws(table: dict[str, Any], what: str = "a declaration") -> Iterator[str]:
    level: list[Any] = [table]
    for _ in range(MAX_NESTING):
        nested = (value.values() if isinstance(value, dict) else value for value in level)
        level = [item for items in nested for item in items if isinstance(item, dict | list)]
    if level:
        yield f"{what} is nested too deeply"


def _length_flaws(axes: list[str]) -> Iterator[str]:
    """Ranges are expanded into sets when runs are compared, so their size is bounded first."""
    total = 0
    for axis, times in Counter(axes).items():
        size = 0
        for part in filter(None, axis.split(",")):
            match = _RANGE.fullmatch(part)
            span = int(match[2] or match[1]) - int(match[1]) + 1 if match else 0
            size += span
            if span < 1:
                yield f"{part!r} is not a range of lengths"
            if size > MAX_LENGTHS_PER_AXIS:
                yield f"an axis lists more than {MAX_LENGTHS_PER_AXIS:,} lengths"
        total += size * times
        if total > MAX_LENGTHS_PER_FILE:
            yield f"it lists more than {MAX_LENGTHS_PER_FILE:,} lengths"


def failure_flaws(failure: Failure) -> Iterator[str]:
    if not is_safe_id(failure.id):
        yield f"the failure id {failure.id!r} is not safe as a file name"
    for finding in failure.diagnosis.findings:
        yield from nesting_flaws(finding.facts, "a finding")
    for picture in filter(None, (failure.smallest.error_map, failure.worst.error_map)):
        digits = all(re.fullmatch("[0-9]*", row) for row in picture.rows)
        if not digits or len(picture.rows) != len(picture.blades) or len(set(map(len, picture.rows))) > 1:
            yield f"the error map of {failure.id!r} is not one equal row of digits for each blade"
    if case := failure.case:
        if not case.calls or not 0 <= case.threads <= MAX_THREADS:
            yield f"the case of {failure.id!r} needs a call, and at most {MAX_THREADS} threads"
        for call in case.history + case.calls:
            for shape in (array.shape for array in (call.array, *call.roots) if array):
                if len(shape) > 64 or min(shape, default=0) < 0 or math.prod(shape) > MAX_STORED_NUMBERS:
                    yield f"an array of {failure.id!r} has an impossible or too large shape"
