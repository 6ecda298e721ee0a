"""A whole run as plain data, so that any pytest worker, on any machine, can take any of its checks."""

from pathlib import Path
from typing import Any

from hyperdft.adapters.declare.validation import declare
from hyperdft.conformance.inputs.profiles import PROFILES
from hyperdft.conformance.records import CandidateResult, Record
from hyperdft.conformance.run.plan import Plan
from hyperdft.conformance.run.suite import Suite


class Entry(Record, frozen=True):
    name: str
    keys: dict[str, Any]
    directory: str
    remembered: CandidateResult | None = None
    is_local: bool = False


class Job(Record, frozen=True):
    """`paper` adds the paper's claims. After the checks, each of `processes` has `search` seconds more."""

    entries: tuple[Entry, ...]
    profile: str
    seed: int
    paper: bool = False
    in_process: bool = False
    fail_fast: bool = False
    search: float = 0.0
    processes: int = 1
    baseline: tuple[CandidateResult, ...] = ()

    def suites(self) -> list[Suite]:
        known = {result.name: result for result in self.baseline}
        plans = (
            Plan(declare(entry.name, entry.keys, Path(entry.directory)), PROFILES[self.profile], self.seed)
            for entry in self.entries
        )
        return [
            Suite(plan, known.get(entry.name), remembered=entry.remembered, is_local=entry.is_local)
            for entry, plan in zip(self.entries, plans, strict=True)
        ]
