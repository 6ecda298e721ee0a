"""Runs of the same candidates in order, and what changed between them. It is derived, and never stored."""

from dataclasses import dataclass
from functools import cached_property

from hyperdft.conformance.records import CandidateResult, Change, Commit, Failure, Grade, Run


@dataclass(frozen=True, eq=False)
class Entry:
    """One run. `name` is its label, else its commit, else its `file`."""

    run: Run
    name: str
    file: str
    commit: Commit | None


@dataclass(frozen=True, eq=False)
class Fault:
    """A cause of failure as it was first seen, in `came`. `since` is the last whole run without it."""

    candidate: CandidateResult
    failure: Failure
    came: Entry
    since: Entry | None
    mended: Entry | None = None


@dataclass(frozen=True, eq=False)
class AccuracyChange:
    """The worst error and its grade, in `since` and in `entry`, among the checks in which it changed."""

    entry: Entry
    since: Entry
    candidate: str
    precision: str
    before: tuple[float, Grade | None]
    after: tuple[float, Grade | None]

    @property
    def is_worse(self) -> bool:
        return self.after[0] > self.before[0]


@dataclass(frozen=True, eq=False)
class Loss:
    """A regression that is no new fault: a changed claim, checks that no longer run, or a fault that grew."""

    entry: Entry
    since: Entry
    change: Change


@dataclass(frozen=True, eq=False)
class History:
    entries: tuple[Entry, ...]
    faults: tuple[Fault, ...]
    accuracy: tuple[AccuracyChange, ...]
    losses: tuple[Loss, ...]

    def worse_than(self, entry: Entry) -> Entry | None:
        """The earlier run that was better in some way, if there is one."""
        pairs = [(fault.came, fault.since) for fault in self.faults]
        pairs += [(change.entry, change.since) for change in self.accuracy if change.is_worse]
        pairs += [(loss.entry, loss.since) for loss in self.losses]
        return next((since for bad, since in pairs if bad is entry and since), None)

    @cached_property
    def first_bad(self) -> Entry | None:
        return next(filter(self.worse_than, self.entries), None)
