"""What all the records share."""

from collections.abc import Iterable
from enum import StrEnum

from msgspec import Struct

FORMAT = 3


class Record(Struct, frozen=True, omit_defaults=True):
    pass


class Outcome(StrEnum):
    """`failed` is a wrong answer; `error` an exception, crash or hang; `known` either, in a baseline."""

    PASSED = "passed"
    FAILED = "failed"
    ERROR = "error"
    KNOWN = "known"
    SKIPPED = "skipped"

    @property
    def is_failure(self) -> bool:
        return self not in (Outcome.PASSED, Outcome.SKIPPED)


class Grade(StrEnum):
    TIGHT = "tight"
    LOOSE = "loose"
    IMPRECISE = "imprecise"
    WRONG = "wrong"

    @property
    def rank(self) -> int:
        """0 for the best grade."""
        return _RANKS[self]


_RANKS = {grade: rank for rank, grade in enumerate(Grade)}


def worst_grade(grades: Iterable[Grade | None]) -> Grade | None:
    return max(filter(None, grades), key=lambda grade: grade.rank, default=None)


class Verdict(StrEnum):
    CONFORMS = "conforms"
    FAILS = "fails"
    NOT_JUDGED = "not-judged"


class Severity(StrEnum):
    """How bad a failure is, worst first."""

    WRONG = "wrong"  # silently returns wrong values or a wrong shape, or leaves `out` unwritten
    UNSAFE = "unsafe"  # crashes, hangs, misuses memory, or damages its input or an earlier result
    IMPRECISE = "imprecise"  # the right formula with too few digits
    REFUSES = "refuses"  # raises cleanly on an input that it should take

    @property
    def rank(self) -> int:
        """0 for the mildest."""
        return _SEVERITY_RANKS[self]


_SEVERITY_RANKS = {severity: rank for rank, severity in enumerate(reversed(Severity))}


def worst_severity(severities: Iterable[Severity | None]) -> Severity | None:
    return max(filter(None, severities), key=lambda severity: severity.rank, default=None)
