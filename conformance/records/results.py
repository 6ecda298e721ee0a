"""The result of a candidate, and of a whole run."""

from enum import StrEnum
from typing import Any

from hyperdft.conformance.records.base import Grade, Outcome, Record, Severity, Verdict
from hyperdft.conformance.records.checks import CheckResult, Point
from hyperdft.conformance.records.failures import Failure

# The `Run.selection` of a pytest run that left checks out in another way than by `-k`.
BY_PYTEST = "the tests that pytest ran"
# That of a run which ended at its first failure.
BY_FAIL_FAST = "--fail-fast"


class Coverage(Record, frozen=True):
    """What ran, and in `omitted` what did not.

    `roots` samples the roots used, flattened: (x, y, z) for quaternions, the four entries of a real 2x2
    root, and nothing for other algebras. `largest` is the shape with the most samples, and `unrun_lines` has
    the candidate's lines that no case ran, as `file.py:LINE` or `file.py:FIRST-LAST`. `unwatched_lines`
    were not seen to run either, but may have. `shapes` are those that its forward or inverse was given, as
    `write_shapes` gives them, and `lengths` are their lengths on each axis.
    """

    lengths: tuple[str, ...] = ()
    root_classes: tuple[str, ...] = ()
    root_positions: tuple[str, ...] = ()
    signals: tuple[str, ...] = ()
    layouts: tuple[str, ...] = ()
    roots: tuple[tuple[float, ...], ...] = ()
    omitted: tuple[str, ...] = ()
    largest: tuple[int, ...] = ()
    unrun_lines: tuple[str, ...] = ()
    unwatched_lines: tuple[str, ...] = ()
    shapes: str = ""


class Commit(Record, frozen=True):
    """Of the repository that holds the code. It has `ancestors` commits, itself included; 0 if unknown.

    `time` is in seconds since the epoch, and `is_modified` says that tracked files had uncommitted changes.
    """

    id: str
    subject: str = ""
    time: int = 0
    ancestors: int = 0
    is_modified: bool = False


class CandidateResult(Record, frozen=True):
    """`reason` says why a candidate was not judged. `laws` gives the statement of each law in `checks`.

    If it fails, `roots` has the roots of its failing inputs and of plain ones, as little-endian doubles.
    `conventions` says whose it follows, for each kind of input on which right answers differ.
    `loses_digits` says for a precision where it passes without being tight, if that follows a rule.
    """

    name: str
    verdict: Verdict
    accuracy: Grade | None
    cases: int
    checks: tuple[CheckResult, ...]
    declaration: dict[str, Any] = {}
    formula: str = ""
    reason: str = ""
    failures: tuple[Failure, ...] = ()
    coverage: Coverage = Coverage()
    laws: dict[str, str] = {}
    versions: dict[str, str] = {}
    warnings: tuple[str, ...] = ()
    output: str = ""
    severity: Severity | None = None
    profile: str = ""
    seed: int | None = None
    roots: dict[str, bytes] = {}
    conventions: dict[str, str] = {}
    loses_digits: dict[str, str] = {}
    commit: Commit | None = None


class ChangeKind(StrEnum):
    CHANGED_CLAIM = "changed-claim"
    NEW_FAILURE = "new-failure"
    FAILS_WORSE = "fails-worse"
    LOWER_GRADE = "lower-grade"
    ERROR_GREW = "error-grew"
    NOT_RUN = "not-run"
    NOT_COMPARED = "not-compared"
    FIXED = "fixed"
    STILL_FAILING = "still-failing"

    @property
    def is_regression(self) -> bool:
        return self not in (ChangeKind.NOT_COMPARED, ChangeKind.FIXED, ChangeKind.STILL_FAILING)


class Change(Record, frozen=True):
    """One difference between two runs. `check` is empty when it is about a whole candidate."""

    kind: ChangeKind
    candidate: str
    check: str
    text: str


class Comparison(Record, frozen=True):
    """A run against an earlier one.

    `curves` has the earlier curves by candidate and precision, `versions` a line for each version that
    differs, and `refresh` the command that makes this run the baseline. Only format 2 has `coarse`.
    """

    baseline: str
    changes: tuple[Change, ...] = ()
    versions: tuple[str, ...] = ()
    curves: dict[str, dict[str, tuple[Point, ...]]] = {}
    refresh: str = ""
    coarse: tuple[str, ...] = ()


class Run(Record, frozen=True):
    """A whole `results.json`. `selection` says what left checks out: a `-k` expression, or a `BY_` name.

    In a file, `timings` has the `seconds` of each candidate's checks, so that a rerun changes few lines.
    """

    format: int
    candidates: tuple[CandidateResult, ...]
    profile: str = ""
    seed: int | None = None
    started: str = ""
    seconds: float = 0.0
    platform: str = ""
    versions: dict[str, str] = {}
    selection: str = ""
    interrupted: bool = False
    comparison: Comparison | None = None
    timings: tuple[tuple[float, ...], ...] = ()
    label: str = ""

    @property
    def status(self) -> int:
        """The exit status: 1 if anything is wrong, else 2 if anything was left unjudged, else 0."""
        checks = [check for candidate in self.candidates for check in candidate.checks]
        changes = self.comparison.changes if self.comparison else ()
        if self.interrupted:
            return 2
        # Only a comparison could say whether these failures are new.
        uncompared = {
            (change.candidate, change.check) for change in changes if change.kind is ChangeKind.NOT_COMPARED
        }
        for candidate in self.candidates:
            failed = [c.id for c in candidate.checks if c.outcome in (Outcome.FAILED, Outcome.ERROR)]
            if any((candidate.name, check) not in uncompared for check in failed):
                return 1
        if any(c.verdict is Verdict.NOT_JUDGED for c in self.candidates) or any(c.unjudged for c in checks):
            return 2
        if any(change.kind.is_regression for change in changes):
            return 1
        return 0 if not uncompared and any(check.outcome is not Outcome.SKIPPED for check in checks) else 2
