"""One candidate's result in a baseline, and the measure of how badly an input fails."""

from dataclasses import dataclass
from functools import cached_property
from math import inf, isfinite, log2

from hyperdft.conformance.records import (
    CandidateResult,
    Cause,
    CheckResult,
    Failing,
    Found,
    Listed,
    Repeat,
    Severity,
    read_ranges,
    worst_severity,
)

# A known failure is a regression once its error is more than this many times the baseline's.
GROWTH = 4
_STEPS_AN_OCTAVE = 4
# Stored errors have three digits.
_SLACK = 1.02


def rounded(error: float | None) -> float | None:
    """To a quarter of an octave, so that inputs which fail alike are stored together."""
    if not error or not isfinite(error):
        return None
    return float(f"{2 ** (round(_STEPS_AN_OCTAVE * log2(error)) / _STEPS_AN_OCTAVE):.3g}")


@dataclass(frozen=True)
class Badness:
    """How badly an input fails. `error` is None where there is no finite one."""

    severity: Severity
    error: float | None = None

    @staticmethod
    def of(record: Failing | Found) -> "Badness":
        return Badness(record.severity, record.error)

    def exceeds(self, earlier: "Badness") -> bool:
        if self.severity is not earlier.severity:
            return self.severity.rank > earlier.severity.rank
        return (self.error or inf) > GROWTH * _SLACK * (earlier.error or inf)

    def __str__(self) -> str:
        return f"{self.severity}, error {self.error:.2g}" if self.error else str(self.severity)


def by_case(listed: Listed) -> dict[int, Failing]:
    return {number: group for group in listed.failing for number in read_ranges(group.cases)}


class Baseline:
    """`seed` and `profile` are those of the run that is compared with it."""

    def __init__(self, result: CandidateResult, seed: int | None, profile: str) -> None:
        self.result = result
        self.checks = {check.id: check for check in result.checks}
        self.same_seed = result.seed == seed
        self.same_settings = self.same_seed and result.profile == profile

    def failed(self, check_id: str) -> bool:
        return check_id in self.checks and self.checks[check_id].outcome.is_failure

    def repeat_in(self, old: CheckResult, new: CheckResult) -> Repeat | None:
        """What came of this baseline's own cases, if the new run had others and ran these too."""
        repeat = new.repeat
        if repeat is None or repeat.seed != self.result.seed:
            return None
        return repeat if old.listed is None or old.listed.digest == repeat.listed.digest else None

    @cached_property
    def found(self) -> dict[str, Badness]:
        """The failing inputs that its search found, each at its worst."""
        every = (found for check in self.result.checks for found in check.found if not found.erratic)
        ordered = sorted(every, key=lambda found: (found.severity.rank, found.error or inf))
        return {found.input: Badness.of(found) for found in ordered}

    def erratic_severity(self, *, among_threads: bool) -> Severity | None:
        """Of its worst failure that came and went. Which inputs meet such a fault is luck."""
        return worst_severity(
            severity for law, severity in self._erratic if among_threads or not law.endswith("threads")
        )

    @cached_property
    def _erratic(self) -> list[tuple[str, Severity | None]]:
        by_luck = {
            failure.id
            for failure in self.result.failures
            if any(finding.cause in (Cause.HISTORY, Cause.THREADS) for finding in failure.diagnosis.findings)
        }
        known: list[tuple[str, Severity | None]] = []
        for check in self.result.checks:
            if check.listed:
                records: list[Failing | Found] = [*check.listed.failing, *check.found]
                known += [(check.law, record.severity) for record in records if record.erratic]
            elif check.failure in by_luck:
                known.append((check.law, check.severity))
        return known
