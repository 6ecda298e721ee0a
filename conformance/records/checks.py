"""The result of one check."""

from hyperdft.conformance.records.base import Grade, Outcome, Record, Severity
from hyperdft.conformance.records.earlier import Format2Found, Format2Listed, Format2Repeat
from hyperdft.conformance.records.tried import Tried


class Point(Record, frozen=True, array_like=True):
    """The worst error on noise near one length, with the limits of the tight and loose grades there."""

    length: int
    error: float
    tight: float
    loose: float


class CheckResult(Record, frozen=True):
    """One law in one cell. The id is `law/direction/precision/shape`; a paper claim has just `paper/name`.

    `lengths` has those of the listed cases on each axis, as `write_ranges` gives them, and `failing_lengths`
    those of the ones that fail by themselves. `unjudged` marks a check that should have run but could not
    finish; it is never green. `failure` is the id of a `Failure`. A check that fails has a `passing_curve` of
    the other cases. Only format 2 has the fields after `tried`.
    """

    id: str
    outcome: Outcome
    cases: int = 0
    seconds: float = 0.0
    reason: str = ""
    unjudged: bool = False
    grade: Grade | None = None
    error: float | None = None
    allowed: float | None = None
    lengths: tuple[str, ...] = ()
    curve: tuple[Point, ...] = ()
    notes: tuple[str, ...] = ()
    failure: str = ""
    failing_lengths: tuple[str, ...] = ()
    severity: Severity | None = None
    passing_curve: tuple[Point, ...] = ()
    tried: Tried | None = None
    listed: Format2Listed | None = None
    found: tuple[Format2Found, ...] = ()
    shrinks_to: tuple[str, ...] = ()
    repeat: Format2Repeat | None = None
    waived: bool = False

    def _part(self, index: int) -> str:
        return [*self.id.split("/"), "", "", ""][index]

    @property
    def law(self) -> str:
        return self.id if self.id.startswith("paper/") else self._part(0)

    @property
    def direction(self) -> str:
        """`forward`, `inverse`, or the name of a function of NumPy's interface."""
        return "" if self.id.startswith("paper/") else self._part(1)

    @property
    def precision(self) -> str:
        return self._part(2)

    @property
    def shape(self) -> str:
        return self._part(3)
