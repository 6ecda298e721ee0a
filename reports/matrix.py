"""A candidate's checks as tables, with one check a cell."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from hyperdft.conformance.records import CandidateResult, CheckResult, Outcome
from hyperdft.reports.text import distinct
from hyperdft.reports.wording import claims

PRECISIONS = ("float64", "float32")
SHAPES = ("length-1", "single-row", "single-column", "small", "large")
DIRECTIONS = ("forward", "inverse", "both")

Place = Callable[[CheckResult], tuple[str, str, str]]
"""Where a check goes within its law: its row, its group of columns and its column."""


@dataclass(frozen=True)
class LawRows:
    """Each of `rows` has one entry a column. A law that was skipped whole has no rows, and says why."""

    name: str
    statement: str
    rows: dict[str, list[CheckResult | None]]
    skipped: str


@dataclass(frozen=True)
class Matrix:
    """`reasons` are the footnotes: why single cells were skipped or left unjudged."""

    columns: dict[str, list[str]]
    laws: list[LawRows]
    reasons: list[str]

    @property
    def width(self) -> int:
        return sum(map(len, self.columns.values()))


def matrices(candidate: CandidateResult) -> list[Matrix]:
    """The laws by precision and shape. Those of NumPy's many functions are turned, a function to a column."""
    listed = {claim.id for claim in claims(candidate)}
    checks = [check for check in candidate.checks if check.id not in listed]
    plain = [check for check in checks if check.direction in DIRECTIONS]
    functions = [check for check in checks if check.direction not in DIRECTIONS]
    tables = [
        _matrix(candidate, plain, lambda c: (c.direction, c.precision, c.shape)),
        _matrix(candidate, functions, lambda c: (f"{c.precision} {c.shape}", "function", c.direction)),
    ]
    return [table for table in tables if table.laws]


def in_order(names: Iterable[str], order: Sequence[str]) -> list[str]:
    """Each name once: those of `order` first, then the others as they came."""
    return sorted(dict.fromkeys(names), key=lambda name: order.index(name) if name in order else len(order))


def _matrix(candidate: CandidateResult, checks: list[CheckResult], place: Place) -> Matrix:
    by_law: dict[str, list[CheckResult]] = {}
    for check in checks:
        by_law.setdefault(check.law, []).append(check)
    drawn = [check for own in by_law.values() if not _all_skipped(own) for check in own]
    places = [place(check) for check in drawn]
    columns = {
        group: in_order((column for _, own, column in places if own == group), SHAPES)
        for group in in_order((group for _, group, _ in places), PRECISIONS)
    }
    laws = [
        LawRows(name, candidate.laws.get(name, ""), {}, "; ".join(distinct(check.reason for check in own)))
        if _all_skipped(own)
        else LawRows(name, candidate.laws.get(name, ""), _rows(own, place, columns), "")
        for name, own in by_law.items()
    ]
    reasons = distinct(c.reason for c in drawn if c.outcome is Outcome.SKIPPED or c.unjudged)
    return Matrix(columns, sorted(laws, key=lambda law: not law.rows), reasons)


def _all_skipped(checks: list[CheckResult]) -> bool:
    return all(check.outcome is Outcome.SKIPPED and not check.unjudged for check in checks)


def _rows(
    checks: list[CheckResult], place: Place, columns: dict[str, list[str]]
) -> dict[str, list[CheckResult | None]]:
    cells = {place(check): check for check in checks}
    order = [*DIRECTIONS, *(f"{precision} {shape}" for precision in PRECISIONS for shape in SHAPES)]
    return {
        row: [cells.get((row, group, column)) for group, names in columns.items() for column in names]
        for row in in_order((row for row, _, _ in cells), order)
    }
