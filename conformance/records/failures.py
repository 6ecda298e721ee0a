"""A failure: its counterexamples, and the calls that reproduce it."""

from enum import StrEnum
from typing import Any

from hyperdft.conformance.records.base import Record, Severity
from hyperdft.conformance.records.findings import Cause, Diagnosis

# The line of a `Failure.script` that is pointed at the declaration's folder when the script is saved.
SCRIPT_HOME = 'HOME = "."'
# In format 2, the kinds of finding whose failure was not seen to repeat.
_LUCKY_KINDS = ("erratic", "not-explained", "not-reloaded")


class Component(Record, frozen=True):
    blade: str
    expected: str
    got: str
    wrong: bool


class Bin(Record, frozen=True):
    """One wrong output sample, such as `F[1,0]`, whole and by blade.

    `expected` and `got` leave out `left_out` blades of a large algebra, of which `left_out_wrong` are wrong.
    `difference` is got minus expected, where it is too small to see at a glance.
    """

    label: str
    expected: str
    got: str
    components: tuple[Component, ...] = ()
    difference: str = ""
    left_out: int = 0
    left_out_wrong: int = 0


class ErrorMap(Record, frozen=True):
    """Where the output is wrong: a row per blade, a column per run of bins in C order.

    Each row is a string of digits: 0 is within the budget, 1 just outside it, and 9 as large as the values.
    """

    blades: tuple[str, ...]
    rows: tuple[str, ...]
    shape: tuple[int, ...]
    bins_per_column: int = 1


class Counterexample(Record, frozen=True):
    """An input that fails. `error` is absent when it is not a finite number, and `problem` then says why.

    `bins` are some of the `wrong_bins`. `earlier` describes the calls that must be made first.
    """

    input: str
    error: float | None = None
    allowed: float | None = None
    problem: str = ""
    bins: tuple[Bin, ...] = ()
    error_map: ErrorMap | None = None
    wrong_bins: int = 0
    earlier: tuple[str, ...] = ()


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


class Replay(StrEnum):
    """How `hyperdft replay` finds the candidate, from the folder in which the check ran."""

    LOCAL = "local"  # the config there, or a bundled adapter, names the same code
    TRUST = "trust"  # only the saved failure declares it
    NEVER = "never"  # it holds Python objects that have no name to load them by


class Failure(Record, frozen=True):
    """One cause, however many checks it fails. `id` is safe as a file name and unique in a run.

    A `known` one is excused by the baseline. `after` names the kinds of run that bring it about, if it needs
    other calls; the first is that of its `case`, which passes when it is moved to a shape in `right_at`.
    Only format 1 has `inherited` ones: a baseline's, whose input still failed.
    """

    id: str
    checks: tuple[str, ...]
    diagnosis: Diagnosis
    smallest: Counterexample
    worst: Counterexample
    case: StoredCase | None = None
    output: str = ""
    script: str = ""
    inherited: bool = False
    severity: Severity | None = None
    replay: Replay = Replay.LOCAL
    known: bool = False
    after: tuple[str, ...] = ()
    right_at: tuple[tuple[int, ...], ...] = ()

    @property
    def causes(self) -> set[Cause]:
        return {finding.cause for finding in self.diagnosis.findings}

    @property
    def needs_luck(self) -> bool:
        """Whether its saved calls may pass though the fault is still there."""
        if self.causes & {Cause.CRASH, Cause.MEMORY, Cause.THREADS, Cause.INTERNAL}:
            return True
        return any(
            each.facts.get("needs_luck") or each.kind in _LUCKY_KINDS for each in self.diagnosis.findings
        )


class SavedFailure(Record, frozen=True):
    """A file in `failures/`. `directory` leads from that folder to where the declaration's paths start."""

    format: int
    candidate: str
    declaration: dict[str, Any]
    failure: Failure
    directory: str = "."
