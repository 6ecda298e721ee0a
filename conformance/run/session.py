"""Running one candidate's checks."""

import re
import traceback
from collections.abc import Callable
from functools import cached_property
from math import prod
from typing import TYPE_CHECKING

from msgspec.structs import replace

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.adapters.code import Code
from hyperdft.adapters.process.subject import Subject
from hyperdft.conformance.gate.baseline import Baseline
from hyperdft.conformance.gate.claims import offered_lengths
from hyperdft.conformance.gate.compare import check_changes, marked
from hyperdft.conformance.inputs.cases import MAX_GIVEN_BYTES
from hyperdft.conformance.inputs.keys import root_bytes, root_name
from hyperdft.conformance.judging.judge import Judge, OwnFailure, Undecided
from hyperdft.conformance.judging.judgement import Judgement, Raised
from hyperdft.conformance.laws.law import BOTH
from hyperdft.conformance.records import (
    CandidateResult,
    Change,
    CheckResult,
    Failure,
    Outcome,
    Replay,
    worst_severity,
)
from hyperdft.conformance.reproduce.circumstances import FailingCall
from hyperdft.conformance.run.check_run import CheckRun, Source
from hyperdft.conformance.run.coverage import covered
from hyperdft.conformance.run.outcomes import CheckReport, unjudged
from hyperdft.conformance.run.pace import Pace
from hyperdft.conformance.run.plan import Check, Plan
from hyperdft.conformance.run.searching import CaseSearch, is_searched
from hyperdft.conformance.run.tally import Tally
from hyperdft.reference.errors import UsageError

if TYPE_CHECKING:  # A run in which nothing fails need not load the diagnosis.
    from hyperdft.conformance.run.investigate import Investigator
    from hyperdft.conformance.run.sorting import Sorted, Sorter

Listener = Callable[[CheckReport], None]

# How Python, Octave, MATLAB and JavaScript say that a name or a module is missing.
_MISSING_NAME = re.compile(
    r"NameError|ImportError|ModuleNotFoundError|AttributeError: module |ReferenceError"
    r"|Cannot find (module|package)|'[\w.]+' undefined|Undefined function"
    r"|Unrecognized function|is not installed"
)

_FEATURES = {
    "views": "vary the memory layout",
    "mutation": "see whether the input changed",
    "aliasing": "see whether earlier results changed",
    "threads": "call from several threads",
    "gradients": "differentiate",
    "guards": "guard its arrays",
    "leaks": "count the memory in use",
}


class Session:
    """One long-lived worker serves all the checks, and a second the experiments on what fails.

    `baseline` is this candidate's earlier result, and `remembered` what failed in the last run.
    """

    def __init__(
        self,
        plan: Plan,
        *,
        in_process: bool = False,
        baseline: CandidateResult | None = None,
        remembered: CandidateResult | None = None,
        fail_fast: bool = False,
        replay: Replay = Replay.LOCAL,
        is_selected: Callable[[str], bool] = lambda check: True,
    ) -> None:
        self.plan, self._replay = plan, replay
        self.baseline = Baseline(baseline)
        self._is_offered = offered_lengths(baseline, plan.declaration.stored_keys(), plan.profile.name)
        self._judge = Judge(Subject(plan.declaration, in_process=in_process))
        self.isolated = self._judge.subject.isolated
        self._second = Judge(Subject(plan.declaration)) if self.isolated else self._judge
        self._pace = Pace(self._second, plan, is_selected, prod(baseline.coverage.largest) if baseline else 0)
        self._search = CaseSearch(self._judge, plan, self.baseline, Baseline(remembered))
        self._fail_fast = fail_fast
        self._has_answered = self._has_regressed = False
        self._stopped = ""
        self._code = Code()

    @cached_property
    def _investigators(self) -> tuple["Investigator", "Investigator"]:
        """For new failures, and for known ones."""
        from hyperdft.conformance.run.investigate import Investigator

        salt = " new" if self.baseline.excuses_some else ""
        return Investigator(self._second, self.plan, salt), Investigator(self._second, self.plan)

    @cached_property
    def _sorter(self) -> "Sorter":
        from hyperdft.conformance.run.sorting import Sorter

        return Sorter(self._second, self.plan, self.baseline)

    @property
    def counterexamples(self) -> dict[str, Judgement]:
        """The smallest call of each failure so far, by its id."""
        return {name: call for each in self._investigators for name, call in each.examples.items()}

    def changes(self, check_id: str, result: CheckResult | None) -> list[Change]:
        """Against the baseline, if there is one."""
        if self.baseline.result is None:
            return []
        return check_changes(self.baseline, self.plan.declaration.name, check_id, result, self._is_offered)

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
            return self._report(run)

        return self._guarded(check, go_on)

    def _begin(self, check: Check, found: Listener) -> CheckRun:
        def tell(run: CheckRun, call: FailingCall) -> None:
            failure = replace(self._investigators[0].unexplained(check, call), replay=self._replay)
            reason = "the run ended before this check was finished"
            result = replace(run.result("", call), failure=failure.id, unjudged=True, reason=reason)
            found(CheckReport(self.plan.declaration.name, result, (failure,)))

        def sort(call: FailingCall, is_listed: bool) -> "Sorted":
            if not run.tallies:
                self._sorter.begin_check()
            return self._sorter.sort(call, is_listed=is_listed)

        run = CheckRun(check, self._judge, self._pace, sort, tell, fail_fast=self._fail_fast)
        return run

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
        except Undecided as error:
            reason = str(error)
            self._judge.restart()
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
        run.run(run.check.cases, Source.LISTED)
        self._require_an_answer(run)
        if is_searched(run.check):
            self._search.extend(run)
        self._search.repeat_earlier(run)
        return self._report(run)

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

    def _report(self, run: CheckRun) -> CheckReport:
        check, subject = run.check, self._judge.subject
        output = subject.output()
        self._has_regressed |= not all(tally.is_known for tally in run.tallies)
        failures = [self._failure(check, tally, output) for tally in run.tallies]
        result = run.result(self.baseline.fingerprint)
        result = replace(
            result,
            failure=failures[0].id if failures else "",
            severity=worst_severity([result.severity, *(failure.severity for failure in failures)]),
        )
        result, roots = marked(result, self.changes(check.id, result)), dict(run.ledger.roots)
        for factory in self.plan.factories.values() if failures else ():
            # With these, a later run under another seed can repeat the plain inputs that passed.
            roots |= {root_name(root): root_bytes(root) for each in factory.roots.mild for root in each}
        declaration, conventions = self.plan.declaration, self._judge.operation.conventions
        found = (
            tuple(failures),
            covered(declaration, run.steps if check.law.asks_the_oracle else (), subject.loaded.features),
            subject.loaded.versions,
            output,
            self._news(),
        )
        excess = tuple(run.listed.excess.items()) if check.law.plotted else ()
        return CheckReport(declaration.name, result, *found, roots, conventions, excess)

    def _news(self) -> tuple[Code, ...]:
        """What is known of the candidate's lines, if that has changed since the last report."""
        told, self._code = self._code, self._judge.subject.code()
        return (self._code,) if self._code.lines and self._code != told else ()

    def _failure(self, check: Check, tally: Tally, output: str) -> Failure:
        assert tally.worst is not None

        def is_of_the_other_kind(judgement: Judgement) -> bool:
            return self._sorter.is_known(check.law, judgement) is not tally.is_known

        # Experiments on a regression must not stray into a known fault, nor the other way round.
        has_both = self._has_regressed and self.baseline.excuses_some
        with self._second.setting_aside(is_of_the_other_kind if has_both and not tally.reproduced else None):
            failure = self._investigators[tally.is_known].failure(check, tally, output)
        severity = worst_severity([failure.severity, tally.worst.judgement.severity])
        # A script has its input written out, and a very long one would swamp the results.
        return replace(
            failure,
            severity=severity,
            known=tally.is_known,
            replay=self._replay,
            script=failure.script if len(failure.script) < 2 * MAX_GIVEN_BYTES else "",
        )
