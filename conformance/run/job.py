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
        known, profile, suites = {result.name: result for result in self.baseline}, PROFILES[self.profile], []
        for each in self.entries:
            plan = Plan(declare(each.name, each.keys, Path(each.directory)), profile, self.seed)
            baseline = known.get(each.name)
            suites.append(Suite(plan, baseline, remembered=each.remembered, is_local=each.is_local))
        return suites
