"""A whole run as plain data, so that any pytest worker, on any machine, can take any of its checks."""

import time
from pathlib import Path
from typing import Any

from hyperdft.adapters.declaration import declare
from hyperdft.conformance.inputs.profiles import PROFILES
from hyperdft.conformance.records import CandidateResult, CheckResult, Outcome, Record
from hyperdft.conformance.run.outcomes import CheckReport, Outline, outline
from hyperdft.conformance.run.plan import Plan
from hyperdft.conformance.run.session import Session

PAPER = "paper"


class Entry(Record, frozen=True):
    name: str
    keys: dict[str, Any]
    directory: str


class Job(Record, frozen=True):
    """`paper` adds the paper's claims, as a candidate of that name."""

    entries: tuple[Entry, ...]
    profile: str
    seed: int
    paper: bool = False
    in_process: bool = False
    baseline: tuple[CandidateResult, ...] = ()


class Runner:
    """Runs single checks of a job, in any order, with one candidate's workers alive at a time."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._plans = {
            entry.name: Plan(
                declare(entry.name, entry.keys, Path(entry.directory)), PROFILES[job.profile], job.seed
            )
            for entry in job.entries
        }
        self._session: Session | None = None

    def outlines(self) -> list[Outline]:
        return [_paper_outline() for _ in range(self.job.paper)] + [outline(p) for p in self._plans.values()]

    def run(self, candidate: str, check: str) -> CheckReport:
        if candidate not in self._plans:
            return CheckReport(PAPER, _verify_claim(check, self.job.seed))
        plan = self._plans[candidate]
        if self._session is None or self._session.plan is not plan:
            self.close()
            baseline = next((known for known in self.job.baseline if known.name == candidate), None)
            self._session = Session(plan, in_process=self.job.in_process, baseline=baseline)
        return self._session.run(plan.checks[check])

    def close(self) -> None:
        if self._session:
            self._session.close()


def _paper_outline() -> Outline:
    from hyperdft.conformance.laws.paper.claims import CLAIMS  # SciPy and Hypothesis take a while to import.

    statements = {claim.id: claim.statement for claim in CLAIMS}
    return Outline(PAPER, tuple(statements), statements)


def _verify_claim(check: str, seed: int) -> CheckResult:
    from hyperdft.conformance.laws.paper.claims import CLAIMS

    start = time.perf_counter()
    try:
        cases = next(claim for claim in CLAIMS if claim.id == check).verify(seed)
    except AssertionError as error:
        return CheckResult(check, Outcome.FAILED, reason=str(error))
    return CheckResult(check, Outcome.PASSED, cases, round(time.perf_counter() - start, 3))
