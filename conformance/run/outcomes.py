"""What the processes of a run tell the one that collects its results."""

import traceback
from typing import TypeAlias

from hyperdft.adapters.code import Code
from hyperdft.adapters.process.privacy import without_paths
from hyperdft.conformance.records import CandidateResult, CheckResult, Coverage, Failure, Outcome, Record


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


class Outline(Record, frozen=True):
    """A candidate's result before its `checks` run, with the coverage that is intended.

    `directory` is where its declared paths start, and `baseline` the file that its suite names.
    """

    result: CandidateResult
    checks: tuple[str, ...]
    directory: str = "."
    baseline: str = ""


class Delivery(Record, frozen=True, tag=True):
    """One test's record. A candidate's first from each process carries its outline.

    A `stream` other than 0 is a turn of further search. A `provisional` record is sent as soon as a check
    fails, and stands only if the test never ends. It is not `failed` if the baseline may excuse it.
    """

    report: CheckReport
    outline: Outline | None = None
    failed: bool = False
    stream: int = 0
    provisional: bool = False


class Compiling(Record, frozen=True, tag=True):
    """The oracle is being compiled, which happens once for an installation."""


class Selected(Record, frozen=True, tag=True):
    """The checks that will run, each as `number of its candidate::id`."""

    ids: tuple[str, ...]


# The pytest child of `hyperdft check` writes each as a line of JSON.
Event: TypeAlias = Compiling | Selected | Delivery


def unjudged(check_id: str, reason: str) -> CheckResult:
    return CheckResult(check_id, Outcome.SKIPPED, reason=reason, unjudged=True)


def skipped(check_id: str, reason: str = "not selected for this run") -> CheckResult:
    return CheckResult(check_id, Outcome.SKIPPED, reason=reason)


def own_failure() -> str:
    """The reason for a check that the exception in hand has left unjudged."""
    details = without_paths(traceback.format_exc())[-2000:]
    return f"hyperdft itself failed here; please report this:\n{details}"
