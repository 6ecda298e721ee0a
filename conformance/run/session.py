"""Running one candidate's checks."""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from math import prod

import msgspec

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.adapters.subject import Subject
from hyperdft.conformance.inputs.cases import Case, Skip
from hyperdft.conformance.inputs.shapes import shape_class
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.laws.coefficients import COEFFICIENTS
from hyperdft.conformance.laws.law import BOTH
from hyperdft.conformance.records import CandidateResult, Cause, CheckResult, Failure, Outcome, counterpart
from hyperdft.conformance.reproduce.storing import restore
from hyperdft.conformance.run.coverage import covered
from hyperdft.conformance.run.investigate import Investigator
from hyperdft.conformance.run.outcomes import CheckReport, unjudged
from hyperdft.conformance.run.pace import Pace
from hyperdft.conformance.run.plan import Check, Plan
from hyperdft.conformance.run.tally import Tally
from hyperdft.reference.errors import UsageError

# After this many timeouts or memory blow-ups, the remaining checks are not worth their wait.
MAX_STALLS = 2

# Which calls meet such a fault changes from run to run.
_LUCK = (Cause.HISTORY, Cause.THREADS)

_FEATURES = {
    "views": "vary the memory layout",
    "mutation": "see whether the input changed",
    "aliasing": "see whether earlier results changed",
    "threads": "call from several threads",
}


class Session:
    """One long-lived worker serves all the checks. `baseline` is this candidate's earlier result."""

    def __init__(
        self, plan: Plan, *, in_process: bool = False, baseline: CandidateResult | None = None
    ) -> None:
        self.plan = plan
        self._judge = Judge(Subject(plan.declaration, in_process=in_process))
        self.isolated = self._judge.subject.isolated
        self._lab = Judge(Subject(plan.declaration)) if self.isolated else self._judge
        self._pace = Pace(self._judge, plan)
        self._before = {check.id: check for check in baseline.checks} if baseline else {}
        self._saved = {failure.id: failure for failure in baseline.failures} if baseline else {}
        self._replayed: dict[str, bool] = {}
        self._stalls = 0
        self._stopped = ""

    @cached_property
    def _investigator(self) -> Investigator:
        return Investigator(self._lab, self.plan)

    def close(self) -> None:
        self._judge.subject.close()
        self._lab.subject.close()

    def run(self, check: Check) -> CheckReport:
        name, subject = self.plan.declaration.name, self._judge.subject
        if not check.cases:
            return CheckReport(name, CheckResult(check.id, Outcome.SKIPPED, reason=check.reason))
        if self._stopped:
            return CheckReport(name, unjudged(check.id, self._stopped))
        try:
            if obstacle := self._obstacle(check):
                return CheckReport(name, CheckResult(check.id, Outcome.SKIPPED, reason=obstacle))
            return self._run(check)
        except UsageError as error:
            self._stopped = str(error).removeprefix(f"{name} ")
            return CheckReport(name, unjudged(check.id, self._stopped), output=subject.output())

    def _obstacle(self, check: Check) -> str:
        loaded = self._judge.subject.loaded
        for function in (FORWARD, INVERSE) if check.direction == BOTH else (check.direction,):
            if function not in loaded.functions:
                return f"it offers no {self._judge.operation.function_name(function)}"
        if check.law.feature and check.law.feature not in loaded.features:
            return f"its worker cannot {_FEATURES[check.law.feature]}"
        return ""

    def _run(self, check: Check) -> CheckReport:
        start, subject = time.perf_counter(), self._judge.subject
        tally = Tally(with_curve=check.law is COEFFICIENTS)
        finished = self._measure(check, tally)
        output = subject.output()
        result = tally.result(check.id, time.perf_counter() - start)
        before = counterpart(self._before, result)
        known = before if before and before.outcome.is_failure else None
        failure = self._known_failure(check, known, tally)
        if failure is None and tally.first:
            failure = self._investigator.failure(check, tally, output)
        if failure:
            failure = msgspec.structs.replace(failure, severity=result.severity)
            by_luck = any(finding.cause in _LUCK for finding in failure.diagnosis.findings)
            result = msgspec.structs.replace(
                result,
                outcome=Outcome.KNOWN if known else result.outcome,
                failure=failure.id,
                unjudged=not finished,
                failing_lengths=() if by_luck else result.failing_lengths,
            )
        elif not finished:
            result = msgspec.structs.replace(result, outcome=Outcome.SKIPPED, unjudged=True)
        if not finished:
            result = msgspec.structs.replace(result, reason=self._pace.reason)
        coverage = covered(self.plan.declaration, [*tally.passing, *tally.failing])
        return CheckReport(
            self.plan.declaration.name, result, failure, coverage, subject.loaded.versions, output
        )

    def _measure(self, check: Check, tally: Tally) -> bool:
        """Judge the cases, failing ones and all. False if some were left out as too slow."""
        judge, pace, finished = self._judge, self._pace, True
        for listed, case in self._cases(check):
            if len(case.steps) > 1:
                case = replace(case, steps=tuple(filter(judge.offers, case.steps)))
            if not all(map(pace.admits, case.steps)):
                finished = False
                continue
            sent = judge.sent
            try:
                judgements = self._judged(check, case)
            except Skip as skip:
                tally.notes[str(skip)] = None
                continue
            for judgement in judgements:
                tally.add(judgement, case, sent, listed=listed)
            if judgements and judgements[-1].ends_worker:
                self._note_loss(judgements[-1].fault)
                break
            if judgements and not case.threads:
                pace.observe(judgements[-1].exchange)
        return finished

    def _judged(self, check: Check, case: Case) -> list[Judgement]:
        judgements = []
        for judgement in check.law.test(self._judge, case):
            judgements.append(judgement)
            if judgement.ends_worker:
                break
        return judgements

    def _cases(self, check: Check) -> Iterator[tuple[bool, Case]]:
        yield from ((True, case) for case in check.cases)
        if check.law.searched:
            from hyperdft.conformance.search.drawing import draw_steps

            inputs, first = self.plan.factories[check.precision], check.cases[0].steps[0]
            alike = [shape for shape in inputs.shapes.all if shape_class(shape) is check.shape]
            shapes = [shape for shape in alike if prod(shape) <= max(256, first.samples)]
            yield from (
                (False, Case((s,))) for s in draw_steps(inputs, first.function, shapes, inputs.components)
            )

    def _note_loss(self, fault: Cause | None) -> None:
        self._stalls += fault is not Cause.CRASH
        if self._stalls >= MAX_STALLS:
            self._stopped = f"not run, after {MAX_STALLS} calls hung or ran out of memory"

    def _known_failure(self, check: Check, known: CheckResult | None, tally: Tally) -> Failure | None:
        """The baseline's failure, if its stored input fails still: it needs no shrinking or diagnosis."""
        saved = self._saved.get(known.failure) if known else None
        # The stored input belongs to the first of the cells that share its cause.
        if saved is None or not (tally.first or saved.checks[:1] == (check.id,)):
            return None
        if saved.id not in self._replayed:
            self._replayed[saved.id] = self._still_fails(saved)
        inherited = msgspec.structs.replace(saved, checks=(check.id,), inherited=True)
        return inherited if self._replayed[saved.id] else None

    def _still_fails(self, saved: Failure) -> bool:
        self._lab.restart()
        try:
            return saved.case is not None and bool(
                restore(self._lab.operation, saved.case).failure(self._lab)
            )
        except (UsageError, Skip):
            return False  # The declaration, or what the candidate offers, has changed since.
