"""One candidate's checks, with what earlier runs know of it."""

from dataclasses import dataclass
from functools import cached_property

from msgspec.structs import replace

from hyperdft.adapters.declare.declaration import has_unnamed_objects
from hyperdft.conformance.records import CandidateResult, Replay, Run, Verdict
from hyperdft.conformance.run.commits import commit_of
from hyperdft.conformance.run.coverage import intended
from hyperdft.conformance.run.outcomes import Outline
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
        plan, declaration = self.plan, self.plan.declaration
        result = replace(
            CandidateResult(declaration.name, Verdict.NOT_JUDGED, accuracy=None, cases=0, checks=()),
            declaration=declaration.stored_keys(),
            formula=plan.operation.formula,
            coverage=intended(plan),
            laws={check.law.id: check.law.statement for check in plan.checks.values()},
            warnings=tuple(plan.warnings),
            profile=plan.profile.name,
            seed=plan.seed,
            commit=commit_of(declaration),
        )
        return Outline(result, tuple(plan.checks), str(declaration.directory), self.baseline_path)


def last_failures(run: Run | None, name: str) -> CandidateResult | None:
    """That candidate's result without all that passed, which is all that the next run needs."""
    for result in run.candidates if run else ():
        if result.name == name and result.failures:
            failing = tuple(check for check in result.checks if check.outcome.is_failure)
            return replace(result, checks=failing, failures=())
    return None
