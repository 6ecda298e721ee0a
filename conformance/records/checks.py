"""The result of one check."""

from hyperdft.conformance.records.base import Grade, Outcome, Record, Severity


class Point(Record, frozen=True, array_like=True):
    """The worst error on noise near one length, with the limits of the tight and loose grades there."""

    length: int
    error: float
    tight: float
    loose: float


class Failing(Record, frozen=True, array_like=True):
    """The numbers of the listed cases that fail equally badly, as ranges.

    `error` is rounded to a quarter of an octave, and absent if it is no finite number. `erratic` cases pass
    when they are run alone.
    """

    cases: str
    severity: Severity
    error: float | None = None
    erratic: bool = False


class Listed(Record, frozen=True):
    """What came of a check's listed cases, which are numbered from 0.

    `digest` identifies the list, whatever the seed. `not_run` numbers those left out after crashes or as too
    slow, and `reduced` those that shrink to a failing case of the checks in `CheckResult.shrinks_to`.
    """

    digest: str
    failing: tuple[Failing, ...] = ()
    not_run: str = ""
    reduced: str = ""


class Found(Record, frozen=True):
    """A failing input from the search that shrinks to no listed case. `input` is its simplest form."""

    input: str
    severity: Severity
    error: float | None = None
    erratic: bool = False


class Repeat(Record, frozen=True):
    """What came of the baseline's own cases, where its seed, profile or sizes are not this run's."""

    seed: int
    listed: Listed
    grade: Grade | None = None
    error: float | None = None
    failing_lengths: tuple[str, ...] = ()


class CheckResult(Record, frozen=True):
    """One law in one cell. The id is `law/direction/precision/shape`; a paper claim has just `paper/name`.

    `lengths` has the lengths run on each axis, as `write_ranges` gives them, and `failing_lengths` those of
    the failing cases, unless that is luck. `unjudged` marks a check that should have run but could not
    finish; it is never green. `failure` is the id of a `Failure`. `waived` says that some of its calls are
    past a declared limit.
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
    listed: Listed | None = None
    found: tuple[Found, ...] = ()
    shrinks_to: tuple[str, ...] = ()
    repeat: Repeat | None = None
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
