"""Result records: what `results.json`, baselines and saved failures hold.

These are stored formats. A field may be added, with a default; anything else needs a new `FORMAT` and a
migration. This module imports nothing of hyperdft, because the reports are built on it alone.
"""

from collections.abc import Iterable, Mapping
from enum import StrEnum
from typing import Any

from msgspec import Struct, structs

FORMAT = 1

# The line of a `Failure.script` that is pointed at the declaration's folder when the script is saved.
SCRIPT_HOME = 'HOME = "."'

# The `Run.selection` of a pytest run that left checks out in another way than by `-k`.
BY_PYTEST = "the tests that pytest ran"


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


class Verdict(StrEnum):
    CONFORMS = "conforms"
    FAILS = "fails"
    NOT_JUDGED = "not-judged"


class Cause(StrEnum):
    """What a finding is about."""

    CONVENTION = "convention"  # a right transform, but not the declared one
    FACTOR = "factor"  # right but for a constant factor
    CONJUGATED = "conjugated"  # right but for the signs of some components
    COMPONENTS = "components"  # only some components of the input or output
    BINS = "bins"  # only some bins, or only some input positions
    LENGTHS = "lengths"
    SHAPES = "shapes"
    ROOTS = "roots"
    SIGNALS = "signals"  # only some kinds or amplitudes of signal
    DIRECTION = "direction"  # only the forward, or only the inverse
    PRECISION = "precision"  # only in one precision
    ACCURACY = "accuracy"  # nearly right, such as an error at float32 level
    NOT_FINITE = "not-finite"
    LAYOUTS = "layouts"
    MUTATION = "mutation"
    ALIASING = "aliasing"
    HISTORY = "history"
    THREADS = "threads"
    OPTIONS = "options"  # only with some arguments of NumPy's interface
    RAISES = "raises"
    MALFORMED = "malformed"  # the wrong shape or type
    CRASH = "crash"
    HANG = "hang"
    MEMORY = "memory"
    UNEXPLAINED = "unexplained"


class Finding(Record, frozen=True):
    """One sentence that was tested on the candidate."""

    cause: Cause
    text: str


class Diagnosis(Record, frozen=True):
    """The findings, most telling first. `declaration` is TOML for the keys that would pass, if any do."""

    findings: tuple[Finding, ...]
    declaration: str = ""
    round_trip_exact: bool = False


class Component(Record, frozen=True):
    blade: str
    expected: str
    got: str
    wrong: bool


class Bin(Record, frozen=True):
    """One wrong output sample, such as `F[1,0]`, whole and by blade."""

    label: str
    expected: str
    got: str
    components: tuple[Component, ...] = ()


class ErrorMap(Record, frozen=True):
    """Where the output is wrong: a row per blade, a column per run of bins in C order.

    Each row is a string of digits: 0 is within the budget, and 1 to 9 rise with the error on a log scale.
    """

    blades: tuple[str, ...]
    rows: tuple[str, ...]
    shape: tuple[int, ...]
    bins_per_column: int = 1


class Witness(Record, frozen=True):
    """An input that fails. `error` is absent when it is not a finite number, and `problem` then says why."""

    input: str
    error: float | None = None
    allowed: float | None = None
    problem: str = ""
    bins: tuple[Bin, ...] = ()
    error_map: ErrorMap | None = None


class StoredArray(Record, frozen=True):
    """`data` is the little-endian bytes in C order, compressed with zlib (base64 in JSON)."""

    dtype: str
    shape: tuple[int, ...]
    data: bytes


class StoredRecipe(Record, frozen=True):
    """A large signal, as the arguments that generate it and the SHA-256 of the result."""

    arguments: dict[str, Any]
    sha256: str


class StoredCall(Record, frozen=True):
    function: str
    array: StoredArray | None = None
    recipe: StoredRecipe | None = None
    kind: str = "given"
    roots: tuple[StoredArray, ...] = ()
    options: dict[str, Any] = {}
    view: str = "plain"
    out: bool = False


class StoredCase(Record, frozen=True):
    """Everything needed to rerun a failure: make the calls of `history`, then judge `calls` by `law`."""

    law: str
    precision: str
    calls: tuple[StoredCall, ...]
    history: tuple[StoredCall, ...] = ()
    threads: int = 0


class Failure(Record, frozen=True):
    """One cause, however many checks it fails. `id` is safe as a file name and unique in a run.

    An `inherited` one is a baseline's: its input still fails, but its diagnosis was not tested again.
    """

    id: str
    checks: tuple[str, ...]
    diagnosis: Diagnosis
    smallest: Witness
    worst: Witness
    case: StoredCase | None = None
    output: str = ""
    script: str = ""
    inherited: bool = False


class Point(Record, frozen=True, array_like=True):
    """The worst error on noise near one length, with the limits of the tight and loose grades there."""

    length: int
    error: float
    tight: float
    loose: float


class CheckResult(Record, frozen=True):
    """One law in one cell. The id is `law/direction/precision/shape`; a paper claim has just `paper/name`.

    `lengths` has the lengths run on each axis, as `write_lengths` gives them, and `failing_lengths` those of
    the failing cases, unless that is luck. `unjudged` marks a check that should have run but could not
    finish; it is never green. `failure` is the id of a `Failure`.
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


def counterpart(earlier: Mapping[str, CheckResult], check: CheckResult) -> CheckResult | None:
    """What a check is compared with, among the earlier ones by id.

    Whether Hypothesis draws an input that shows a known fault is luck. So a drawn check that fails is
    compared with the worst failure among the laws whose inputs it mixes, in the same cell.
    """
    if check.law == "coefficients-drawn" and check.outcome.is_failure:
        cell = check.id.removeprefix(check.law)
        alike = (earlier.get(f"coefficients{law}{cell}") for law in ("-drawn", "", "-signals", "-roots"))
        if failed := [old for old in alike if old and old.outcome.is_failure]:
            worst = max(failed, key=lambda old: (old.grade or Grade.WRONG).rank)
            return structs.replace(worst, id=check.id, failing_lengths=())
    return earlier.get(check.id)


class Coverage(Record, frozen=True):
    """What ran, and in `omitted` what did not.

    `roots` samples the roots used, flattened: (x, y, z) for quaternions, the four entries of a real 2x2
    root, and nothing for other algebras.
    """

    lengths: tuple[str, ...] = ()
    root_classes: tuple[str, ...] = ()
    root_positions: tuple[str, ...] = ()
    signals: tuple[str, ...] = ()
    layouts: tuple[str, ...] = ()
    roots: tuple[tuple[float, ...], ...] = ()
    omitted: tuple[str, ...] = ()


class CandidateResult(Record, frozen=True):
    """`reason` says why a candidate was not judged. `laws` gives the statement of each law in `checks`."""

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


class ChangeKind(StrEnum):
    NEW_FAILURE = "new-failure"
    LOWER_GRADE = "lower-grade"
    ERROR_GREW = "error-grew"
    NOT_RUN = "not-run"
    FIXED = "fixed"
    STILL_FAILING = "still-failing"

    @property
    def is_regression(self) -> bool:
        return self not in (ChangeKind.FIXED, ChangeKind.STILL_FAILING)


class Change(Record, frozen=True):
    """One difference between two runs. `check` is empty when it is about a whole candidate."""

    kind: ChangeKind
    candidate: str
    check: str
    text: str


class Comparison(Record, frozen=True):
    """A run against an earlier one.

    `curves` has the earlier curves by candidate and precision, `versions` a line for each version that
    differs, and `refresh` the command that makes this run the baseline.
    """

    baseline: str
    changes: tuple[Change, ...] = ()
    versions: tuple[str, ...] = ()
    curves: dict[str, dict[str, tuple[Point, ...]]] = {}
    refresh: str = ""


class Run(Record, frozen=True):
    """A whole `results.json`. `selection` says what left checks out: a `-k` expression, or `BY_PYTEST`."""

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

    @property
    def status(self) -> int:
        """The exit status: 1 if anything is wrong, else 2 if anything was left unjudged, else 0."""
        checks = [check for candidate in self.candidates for check in candidate.checks]
        changes = self.comparison.changes if self.comparison else ()
        if self.interrupted:
            return 2
        if any(check.outcome in (Outcome.FAILED, Outcome.ERROR) for check in checks):
            return 1
        if any(c.verdict is Verdict.NOT_JUDGED for c in self.candidates) or any(c.unjudged for c in checks):
            return 2
        if any(change.kind.is_regression for change in changes):
            return 1
        return 0 if any(check.outcome is not Outcome.SKIPPED for check in checks) else 2


class SavedFailure(Record, frozen=True):
    """A file in `failures/`. `directory` leads from that folder to where the declaration's paths start."""

    format: int
    candidate: str
    declaration: dict[str, Any]
    failure: Failure
    directory: str = "."


def write_lengths(lengths: Iterable[int]) -> str:
    """A set of lengths as ranges: `1-512,1009`."""
    runs: list[list[int]] = []
    for length in sorted(set(lengths)):
        if runs and runs[-1][1] == length - 1:
            runs[-1][1] = length
        else:
            runs.append([length, length])
    return ",".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def read_lengths(text: str) -> set[int]:
    lengths: set[int] = set()
    for run in filter(None, text.split(",")):
        first, _, last = run.partition("-")
        lengths.update(range(int(first), int(last or first) + 1))
    return lengths
