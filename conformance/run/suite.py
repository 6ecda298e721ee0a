"""One candidate's checks, with what earlier runs know of it."""

from dataclasses import dataclass
from functools import cached_property

import msgspec

from hyperdft.adapters.declare.declaration import has_unnamed_objects
from hyperdft.conformance.records import CandidateResult, Replay, Run
from hyperdft.conformance.run.outcomes import Outline, outline
from hyperdft.conformance.run.plan import Plan


@dataclass
class Suite:
    """One candidate's checks. `baseline` is its result in the file `baseline_path`.

    `remembered` is what failed in the last run with the same output folder. `is_local` says that the
    current folder's config names the same code.
    """

    plan: Plan
    baseline: CandidateResult | None = None
    baseline_path: str = ""
    remembered: CandidateResult | None = None
    is_local: bool = False

    @cached_property
    def replay(self) -> Replay:
        if has_unnamed_objects(self.plan.declaration.stored_keys()):
            return Replay.NEVER
        return Replay.LOCAL if self.is_local else Replay.TRUST

    @cached_property
    def outline(self) -> Outline:
        return msgspec.structs.replace(outline(self.plan), baseline=self.baseline_path)


def last_failures(run: Run | None, name: str) -> CandidateResult | None:
    """That candidate's result without all that passed, which is all that the next run needs."""
    for result in run.candidates if run else ():
        if result.name == name and result.failures:
            failing = tuple(check for check in result.checks if check.outcome.is_failure)
            return msgspec.structs.replace(result, checks=failing, failures=())
    return None
