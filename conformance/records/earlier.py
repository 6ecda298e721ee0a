"""What format 2 held for its gate, which numbered cases by position. It is kept, but not compared."""

from hyperdft.conformance.records.base import Grade, Record, Severity


class Format2Failing(Record, frozen=True, array_like=True):
    """The numbers of the listed cases that failed equally badly, as ranges."""

    cases: str
    severity: Severity
    error: float | None = None
    erratic: bool = False


class Format2Listed(Record, frozen=True):
    """What came of a check's listed cases. `digest` identified the list."""

    digest: str
    failing: tuple[Format2Failing, ...] = ()
    not_run: str = ""
    reduced: str = ""


class Format2Found(Record, frozen=True):
    """A failing input from the search that shrank to no listed case."""

    input: str
    severity: Severity
    error: float | None = None
    erratic: bool = False


class Format2Repeat(Record, frozen=True):
    """What came of the baseline's own cases, under another seed, profile or sizes."""

    seed: int
    listed: Format2Listed
    grade: Grade | None = None
    error: float | None = None
    failing_lengths: tuple[str, ...] = ()
