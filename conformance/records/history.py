"""Runs of the same candidates in order, and what changed between them. It is derived, and never stored."""

from dataclasses import dataclass

from hyperdft.conformance.records import CandidateResult, Commit, Failure, Grade, Run


@dataclass(frozen=True, eq=False)
class Entry:
    """One run. `name` is its label, else its commit, else its `file`."""

    run: Run
    name: str
    file: str
    commit: Commit | None


@dataclass(frozen=True, eq=False)
class Fault:
    """A cause of failure as it was first seen, in `came`. If it `was_there`, that is the first run."""

    candidate: CandidateResult
    failure: Failure
    came: Entry
    was_there: bool
    mended: Entry | None = None


@dataclass(frozen=True, eq=False)
class AccuracyChange:
    """The worst error and its grade, before and in `entry`, among the checks in which it changed."""

    entry: Entry
    candidate: str
    precision: str
    before: tuple[float, Grade | None]
    after: tuple[float, Grade | None]

    @property
    def is_worse(self) -> bool:
        return self.after[0] > self.before[0]


@dataclass(frozen=True, eq=False)
class Loss:
    """A regression that is no fault: a changed claim, or checks that no longer run."""

    entry: Entry
    candidate: str
    text: str


@dataclass(frozen=True, eq=False)
class History:
    entries: tuple[Entry, ...]
    faults: tuple[Fault, ...]
    accuracy: tuple[AccuracyChange, ...]
    losses: tuple[Loss, ...]

    def is_bad(self, entry: Entry) -> bool:
        """Whether something is worse in it than in the run before."""
        came = [fault.came for fault in self.faults if not fault.was_there]
        came += [change.entry for change in self.accuracy if change.is_worse]
        return entry in came or any(loss.entry is entry for loss in self.losses)

    @property
    def first_bad(self) -> Entry | None:
        return next(filter(self.is_bad, self.entries), None)
