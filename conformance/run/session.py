"""Running one candidate's checks."""

import re
import traceback
from collections.abc import Callable
from functools import cached_property
from itertools import product
from math import prod
from typing import TYPE_CHECKING

from msgspec.structs import replace

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.adapters.code import Code
from hyperdft.adapters.process.subject import Subject
from hyperdft.conformance.gate.baseline import Baseline
from hyperdft.conformance.gate.checks import check_changes
from hyperdft.conformance.gate.claims import scope_of
from hyperdft.conformance.gate.compare import marked
from hyperdft.conformance.inputs.cases import MAX_GIVEN_BYTES
from hyperdft.conformance.inputs.keys import root_bytes, root_name
from hyperdft.conformance.judging.judge import Judge, OwnFailure, Undecided
from hyperdft.conformance.judging.judgement import Judgement, Raised
from hyperdft.conformance.laws.law import BOTH
from hyperdft.conformance.records import Change, CheckResult, Failure, worst_severity
from hyperdft.conformance.reproduce.circumstances import FailingCall
from hyperdft.conformance.run.check_run import CheckRun, Source
from hyperdft.conformance.run.coverage import covered
from hyperdft.conformance.run.outcomes import CheckReport, own_failure, skipped, unjudged
from hyperdft.conformance.run.pace import Pace
from hyperdft.conformance.run.plan import Check, IsSelected
from hyperdft.conformance.run.searching import NO_TURN, CaseSearch, Turn, is_searched
from hyperdft.conformance.run.suite import Suite
from hyperdft.conformance.run.tally import Tally
from hyperdft.reference.errors import UsageError

if TYPE_CHECKING:  # A run in which nothing fails need not load the diagnosis.
    from hyperdft.conformance.run.investigate import Investigator
    from hyperdft.conformance.run.sorting import Sorter

Listener = Callable[[CheckReport], None]

# How Python, Octave, MATLAB and JavaScript say that a name or a module is missing.
_MISSING_NAME = re.compile(
    r"NameError|ImportError|ModuleNotFoundError|AttributeError: module |ReferenceError"
    r"|Cannot find (module|package)|'[\w.]+' undefined|Undefined function"
    r"|Unrecognized function|is not installed"
)
_CUT_SHORT = "the run ended before this check was finished"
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
    """One long-lived worker serves all the checks, and a second the experiments on what fails."""

    def __init__(
        self, suite: Suite, is_selected: IsSelected, *, in_process: bool = False, fail_fast: bool = False
    ) -> None:
        plan, earlier = suite.plan, suite.baseline
        self.plan, self._replay, self._fail_fast = plan, suite.replay, fail_fast
        made = [check.id for check in plan.checks.values() if check.cases] if earlier else []
        scope = scope_of(earlier, plan.declaration.stored_keys(), plan.profile.name, made)
        self.baseline = Baseline(earlier, scope)
        self._judge = Judge(Subject(plan.declaration, in_process=in_process))
        self.isolated = self._judge.subject.isolated
        self._second = Judge(Subject(plan.declaration)) if self.isolated else self._judge
        self._pace = Pace(self._second, plan, is_selected, prod(earlier.coverage.largest) if earlier else 0)
        self._search = CaseSearch(self._judge, plan, self.baseline, Baseline(suite.remembered))
        self._has_answered = self._has_regressed = False
        self._stopped, self._code = "", Code()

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
        name = self.plan.declaration.name
        return check_changes(self.baseline, name, check_id, result) if self.baseline.result else []

    def begin_loading(self) -> None:
        self._judge.subject.begin_loading()

    def close(self) -> None:
        self._judge.subject.close()
        self._second.subject.close()

    def run(self, check: Check, found: Listener = lambda _: None, turn: Turn = NO_TURN) -> CheckReport:
        """The check, or a `turn` of its further search. `found` gets a report as soon as it fails."""
        name = self.plan.declaration.name
        if check.cases and (self._stopped or self._pace.has_stalled):
            return CheckReport(name, unjudged(check.id, self._stopped or self._pace.reason))
        try:
            if reason := check.reason or self._obstacle(check):
                return CheckReport(name, skipped(check.id, reason))
            return self._run(check, found, turn)
        except UsageError as error:
            reason = self._stopped = str(error).removeprefix(f"{name} ")
        except Undecided as error:
            reason = str(error)
        except (OwnFailure, MemoryError) as error:
            said = traceback.format_exception_only(error)[-1].rpartition("OwnFailure: ")[2].strip()
            reason = f"hyperdft itself failed, not the candidate: {said}"
        except Exception:
            return CheckReport(name, unjudged(check.id, own_failure()))
        subject = self._judge.subject
        if not self._stopped:
            self._judge.restart()
        return CheckReport(name, unjudged(check.id, subject.cleaned(reason)), output=subject.output())

    def _obstacle(self, check: Check) -> str:
        loaded = self._judge.subject.loaded
        for function in (FORWARD, INVERSE) if check.direction == BOTH else (check.direction,):
            if function not in loaded.functions:
                return f"it offers no {self._judge.operation.function_name(function)}"
        if check.law.feature and check.law.feature not in loaded.features:
            return f"its worker cannot {_FEATURES[check.law.feature]}"
        return ""

    def _run(self, check: Check, found: Listener, turn: Turn) -> CheckReport:
        def tell(call: FailingCall) -> None:
            failure = replace(self._investigators[0].unexplained(check, call), replay=self._replay)
            result = replace(run.result("", [failure], call), unjudged=True, reason=_CUT_SHORT)
            found(CheckReport(self.plan.declaration.name, result, (failure,)))

        run = CheckRun(check, self._judge, self._pace, lambda: self._sorter, tell, fail_fast=self._fail_fast)
        if turn.stream:
            self._search.go_on(run, turn)
        else:
            run.run(check.cases, Source.LISTED)
            self._require_an_answer(run)
            if is_searched(check):
                self._search.extend(run)
            self._search.repeat_earlier(run)
        return self._report(run)

    def _require_an_answer(self, run: CheckRun) -> None:
        """Code whose every call lacks a name or a module is not set up, so there is nothing to judge."""
        first = run.tallies[0].first if run.tallies and not run.passing and not self._has_answered else None
        if first and isinstance(first.judgement, Raised) and _MISSING_NAME.search(first.judgement.message):
            shapes = [*self.plan.shapes.cheap_shapes(6), *self.plan.shapes.on_each_axis(1, 16, 37, 256)]
            calls = product(self.plan.factories.values(), (FORWARD, INVERSE), shapes)
            steps = (factory.step(function, shape) for factory, function, shape in calls)
            problems = [self._judge.send(step).reply.problem for step in steps if self._judge.offers(step)]
            if problems and all(problem and _MISSING_NAME.search(problem.message) for problem in problems):
                raise UsageError(f"cannot run: every call {first.judgement.message}")
        self._has_answered |= bool(run.steps)

    def _report(self, run: CheckRun) -> CheckReport:
        check, subject, output = run.check, self._judge.subject, self._judge.subject.output()
        self._has_regressed |= not all(tally.is_known for tally in run.tallies)
        failures = tuple(self._failure(check, tally, output) for tally in run.tallies)
        result = run.result(self.baseline.fingerprint, failures, None)
        roots = dict(run.ledger.roots)
        for factory in self.plan.factories.values() if failures else ():
            # With these, a later run under another seed can repeat the plain inputs that passed.
            roots |= {root_name(root): root_bytes(root) for each in factory.roots.mild for root in each}
        told, self._code = self._code, subject.code()
        return CheckReport(
            self.plan.declaration.name,
            marked(result, self.changes(check.id, result)),
            failures,
            covered(subject.declaration, run.steps if check.law.asks_the_oracle else (), subject.loaded),
            subject.loaded.versions,
            output,
            codes=(self._code,) if self._code.lines and self._code != told else (),
            roots=roots,
            conventions=self._judge.operation.conventions,
            excess=tuple(run.listed.excess.items()) if check.law.plotted else (),
        )

    def _failure(self, check: Check, tally: Tally, output: str) -> Failure:
        def is_of_the_other_kind(judgement: Judgement) -> bool:
            return self._sorter.is_known(check.law, judgement) is not tally.is_known

        # Experiments on a regression must not stray into a known fault, nor the other way round.
        has_both = self._has_regressed and self.baseline.excuses_some
        with self._second.setting_aside(is_of_the_other_kind if has_both and not tally.reproduced else None):
            failure = self._investigators[tally.is_known].failure(check, tally, output)
        severity = worst_severity([failure.severity, tally.worst.judgement.severity])
        # A script has its input written out, and a very long one would swamp the results.
        script = failure.script if len(failure.script) < 2 * MAX_GIVEN_BYTES else ""
        return replace(failure, severity=severity, known=tally.is_known, replay=self._replay, script=script)
