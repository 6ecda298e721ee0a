"""One candidate's checks, with what earlier runs know of it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import msgspec

from hyperdft.adapters.declaration import has_unnamed_objects
from hyperdft.conformance.records import CandidateResult, Replay, Run, StoredCase
from hyperdft.conformance.run.outcomes import Outline, outline
from hyperdft.conformance.run.plan import Plan


@dataclass
class Suite:
    """One candidate's checks. `baseline` is its result in the file `baseline_path`.

    `remembered` are the cases on which the search of an earlier run failed. `is_local` says that the
    current folder's config names the same code.
    """

    plan: Plan
    baseline: CandidateResult | None = None
    baseline_path: str = ""
    remembered: tuple[StoredCase, ...] = ()
    is_local: bool = False

    @cached_property
    def replay(self) -> Replay:
        if has_unnamed_objects(self.plan.declaration.stored_keys()):
            return Replay.NEVER
        return Replay.LOCAL if self.is_local else Replay.TRUST

    @cached_property
    def checks(self) -> list[str]:
        """In the order to run them: first those that retry an earlier failure."""
        first = (self.plan.retried_in(stored) for stored in self.remembered)
        return list(dict.fromkeys([*(check.id for check in first if check), *self.plan.checks]))

    @cached_property
    def outline(self) -> Outline:
        return msgspec.structs.replace(outline(self.plan), baseline=self.baseline_path)


def searched_failures(runs: Iterable[Run | None], name: str) -> tuple[StoredCase, ...]:
    """The cases of a candidate's failures that no listed case showed."""
    cases = []
    for candidate in (c for run in runs if run for c in run.candidates if c.name == name):
        found = {check.id for check in candidate.checks if check.found}
        cases += [f.case for f in candidate.failures if f.case and found.intersection(f.checks)]
    return tuple(cases)
