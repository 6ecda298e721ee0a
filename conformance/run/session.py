"""Running one candidate's checks."""

import re
import traceback
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from msgspec.structs import replace

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.adapters.code import Code
from hyperdft.adapters.subject import Subject
from hyperdft.conformance.gate.baseline import Baseline, by_case
from hyperdft.conformance.gate.compare import check_changes, marked
from hyperdft.conformance.inputs.cases import MAX_GIVEN_BYTES, Case
from hyperdft.conformance.judging.judge import Judge, OwnFailure
from hyperdft.conformance.judging.judgement import Raised
from hyperdft.conformance.laws.law import BOTH
from hyperdft.conformance.records import (
    CandidateResult,
    Cause,
    CheckResult,
    Failure,
    Outcome,
    Repeat,
    Replay,
    StoredCase,
    worst_severity,
)
from hyperdft.conformance.run.check_run import CheckRun
from hyperdft.conformance.run.coverage import covered
from hyperdft.conformance.run.outcomes import CheckReport, unjudged
from hyperdft.conformance.run.pace import Pace
from hyperdft.conformance.run.plan import Check, Plan
from hyperdft.conformance.run.searching import Search, is_searched
from hyperdft.conformance.run.tally import Tally, three_digits
from hyperdft.reference.errors import UsageError

if TYPE_CHECKING:  # A run in which nothing fails need not load the diagnosis.
    from hyperdft.conformance.run.attribution import Attribution
    from hyperdft.conformance.run.investigate import Investigator

Listener = Callable[[CheckReport], None]

# Which calls meet such a fault changes from run to run.
_LUCK = (Cause.HISTORY, Cause.THREADS)

# How Python, Octave, MATLAB and JavaScript say that a name or a module is missing.
_MISSING_NAME = re.compile(
    r"NameError|ImportError|ModuleNotFoundError|AttributeError: module |ReferenceError"
    r"|Cannot find (module|package)|'[\w.]+' undefined|Undefined function"
    r"|Unrecognized function|is not installed"
)

_FEATURES = {
    "slices": "pass slices of arrays",
    "views": "vary the memory layout",
    "mutation": "see whether the input changed",
    "aliasing": "see whether earlier results changed",
    "threads": "call from several threads",
    "gradients": "differentiate",
}


class Session:
    """One long-lived worker serves all the checks, and a second the experiments on what fails.

    `baseline` is this candidate's earlier result.
    """

    def __init__(
        self,
        plan: Plan,
        *,
        in_process: bool = False,
        baseline: CandidateResult | None = None,
        remembered: Sequence[StoredCase] = (),
        fail_fast: bool = False,
        replay: Replay = Replay.LOCAL,
        is_selected: Callable[[str], bool] = lambda check: True,
    ) -> None:
        self.plan, self._replay = plan, replay
        self.baseline = Baseline(baseline, plan.seed, plan.profile.name) if baseline else None
        self._judge = Judge(Subject(plan.declaration, in_process=in_process))
        self.isolated = self._judge.subject.isolated
        self._second = Judge(Subject(plan.declaration)) if self.isolated else self._judge
        self._pace = Pace(self._second, plan, is_selected)
        self._search = Search(self._judge, plan, remembered)
        # Whether a failure is known can be told only at the end of its check.
        self._fail_fast = fail_fast and baseline is None
        self._has_answered = False
        self._stopped = ""
        self._code = Code()

    @cached_property
    def _earlier_plan(self) -> Plan | None:
        return self.plan.as_in(self.baseline.result) if self.baseline else None

    @cached_property
    def _investigator(self) -> "Investigator":
        from hyperdft.conformance.run.investigate import Investigator

        return Investigator(self._second, self.plan)

    @cached_property
    def _attribution(self) -> "Attribution":
        from hyperdft.conformance.run.attribution import Attribution

        return Attribution(self._second, self._earlier_plan or self.plan)

    def begin_loading(self) -> None:
        self._judge.subject.begin_loading()

    def close(self) -> None:
        self._judge.subject.close()
        self._second.subject.close()

    def run(self, check: Check, found: Listener = lambda _: None) -> CheckReport:
        """`found` gets a provisional report as soon as the check fails."""
        return self._guarded(check, lambda: self._run(self._begin(check, found)))

    def search(self, check: Check, seconds: float, stream: int, found: Listener) -> CheckReport:
        """More of a check's search, as a report to add to its own."""

        def go_on() -> CheckReport:
            run = self._begin(check, found)
            self._search.go_on(run, seconds, stream)
            return self._report(run, None, untried=False)

        return self._guarded(check, go_on)

    def _begin(self, check: Check, found: Listener) -> CheckRun:
        def tell(run: CheckRun) -> None:
            failures = tuple(
                replace(self._investigator.unexplained(check, t), replay=self._replay) for t in run.tallies
            )
            reason = "the run ended before this check was finished"
            result = replace(run.result(check.digest), failure=failures[0].id, unjudged=True, reason=reason)
            found(CheckReport(self.plan.declaration.name, result, failures))

        return CheckRun(check, self._judge, self._pace, tell, fail_fast=self._fail_fast)

    def _guarded(self, check: Check, run: Callable[[], CheckReport]) -> CheckReport:
        name = self.plan.declaration.name
        if not check.cases:
            return CheckReport(name, CheckResult(check.id, Outcome.SKIPPED, reason=check.reason))
        if self._stopped or self._pace.has_stalled:
            return CheckReport(name, unjudged(check.id, self._stopped or self._pace.reason))
        try:
            if obstacle := self._obstacle(check):
                return CheckReport(name, CheckResult(check.id, Outcome.SKIPPED, reason=obstacle))
            return run()
        except UsageError as error:
            reason = self._stopped = str(error).removeprefix(f"{name} ")
        except (OwnFailure, MemoryError) as error:
            said = traceback.format_exception_only(error)[-1].rpartition("OwnFailure: ")[2].strip()
            reason = f"hyperdft itself failed, not the candidate: {said}"
            self._judge.restart()
        return CheckReport(
            name, unjudged(check.id, self._judge.subject.cleaned(reason)), output=self._judge.subject.output()
        )

    def _obstacle(self, check: Check) -> str:
        loaded = self._judge.subject.loaded
        for function in (FORWARD, INVERSE) if check.direction == BOTH else (check.direction,):
            if function not in loaded.functions:
                return f"it offers no {self._judge.operation.function_name(function)}"
        if check.law.feature and check.law.feature not in loaded.features:
            return f"its worker cannot {_FEATURES[check.law.feature]}"
        return ""

    def _run(self, run: CheckRun) -> CheckReport:
        check = run.check
        old = self.baseline.checks.get(check.id) if self.baseline else None
        known = by_case(old.listed) if old and old.listed else None
        earlier = self._earlier_check(check)
        is_baselines = self._earlier_plan is None or (
            earlier is not None and self._same_cases(earlier, check)
        )
        self._search.retry(run)
        run.run_list(check.cases, run.listed, known if is_baselines else None)
        self._require_an_answer(run)
        if earlier and not is_baselines:
            # Sizes that are no longer declared are not run, which the gate reports.
            accepts = self._judge.operation.accepts
            cases = [case if all(map(accepts, case.steps)) else Case(()) for case in earlier.cases]
            run.run_list(cases, run.repeated, known)
        if is_searched(check):
            self._search.extend(run)
        return self._report(run, None if is_baselines else earlier, untried=not is_baselines)

    def _earlier_check(self, check: Check) -> Check | None:
        return self._earlier_plan.checks.get(check.id) if self._earlier_plan else None

    def _same_cases(self, earlier: Check, check: Check) -> bool:
        return self.baseline is not None and self.baseline.same_seed and earlier.digest == check.digest

    def _require_an_answer(self, run: CheckRun) -> None:
        """Code whose every call lacks a name or a module is not set up, so there is nothing to judge."""
        first = run.tallies[0].first if run.tallies and not run.passing and not self._has_answered else None
        if first and isinstance(first.judgement, Raised) and _MISSING_NAME.search(first.judgement.message):
            factories, loaded = self.plan.factories.values(), self._judge.subject.loaded
            shapes = dict.fromkeys(
                [*self.plan.shapes.cheap_shapes(6), *self.plan.shapes.on_each_axis(1, 16, 37, 256)]
            )
            steps = (
                f.step(name, shape) for f in factories for name in (FORWARD, INVERSE) for shape in shapes
            )
            problems = [
                self._judge.send(step).reply.problem for step in steps if step.function in loaded.functions
            ]
            if problems and all(problem and _MISSING_NAME.search(problem.message) for problem in problems):
                raise UsageError(f"cannot run: every call {first.judgement.message}")
        self._has_answered |= bool(run.steps)

    def _report(self, run: CheckRun, repeated: Check | None, *, untried: bool) -> CheckReport:
        check, subject = run.check, self._judge.subject
        output = subject.output()
        failures = [self._failure(check, tally, output) for tally in run.tallies]
        by_luck = any(finding.cause in _LUCK for each in failures for finding in each.diagnosis.findings)
        found, shrinks_to = (
            self._attribution.sort(run, by_luck=by_luck, untried=untried) if failures else ([], [])
        )
        result = run.result(check.digest)
        result = replace(
            result,
            failure=failures[0].id if failures else "",
            severity=worst_severity([result.severity, *(failure.severity for failure in failures)]),
            found=tuple(found),
            shrinks_to=tuple(shrinks_to),
            repeat=self._repeat(run, repeated) if repeated else None,
        )
        if self.baseline:
            result = marked(result, check_changes(self.baseline, check.id, result))
        declaration, versions = self.plan.declaration, subject.loaded.versions
        coverage = covered(declaration, run.steps)
        return CheckReport(
            declaration.name, result, tuple(failures), coverage, versions, output, self._news()
        )

    def _news(self) -> tuple[Code, ...]:
        """What is known of the candidate's lines, if that has changed since the last report."""
        told, self._code = self._code, self._judge.subject.code()
        return (self._code,) if self._code.lines and self._code != told else ()

    def _failure(self, check: Check, tally: Tally, output: str) -> Failure:
        assert tally.worst is not None
        failure = self._investigator.failure(check, tally, output)
        severity = worst_severity([failure.severity, tally.worst.judgement.severity])
        # A script has its input written out, and a very long one would swamp the results.
        return replace(
            failure,
            severity=severity,
            replay=self._replay,
            script=failure.script * (len(failure.script) < 2 * MAX_GIVEN_BYTES),
        )

    def _repeat(self, run: CheckRun, earlier: Check) -> Repeat:
        assert self._earlier_plan is not None
        scores = run.repeated
        error = None if scores.error is None else three_digits(scores.error)
        return Repeat(
            self._earlier_plan.seed,
            scores.listed(earlier.digest),
            scores.grade,
            error,
            scores.failing_lengths,
        )
