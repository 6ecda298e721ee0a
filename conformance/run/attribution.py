"""Sorting a check's failing inputs for the gate: erratic, shrinking to a listed case, or new."""

from collections.abc import Iterator
from functools import cached_property

from hyperdft.adapters.calls import Reply
from hyperdft.conformance.explain.counterexample import describe
from hyperdft.conformance.gate.baseline import rounded
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Exchange
from hyperdft.conformance.records import Cause, Found
from hyperdft.conformance.run.check_run import CheckRun
from hyperdft.conformance.run.plan import Plan
from hyperdft.conformance.run.tally import FailingCase
from hyperdft.conformance.search.reduction import Reducer

_RESTARTS = 3
_MOST_FOUND = 4


class Attribution:
    """`reference` is the plan whose listed cases the gate knows: the baseline's, if that is another."""

    def __init__(self, judge: Judge, reference: Plan) -> None:
        self._judge, self._reference = judge, reference

    @cached_property
    def _reducer(self) -> Reducer:
        checks = self._reference.checks.values()
        compared = (c for c in checks if c.law.test is Judge.run and not c.law.supplementary)
        listed = ((c.id, case.steps[0]) for c in compared for case in c.cases if len(case.steps) == 1)
        return Reducer(self._judge, self._reference.inputs, listed)

    def sort(self, run: CheckRun, *, by_luck: bool, untried: bool) -> tuple[list[Found], list[str]]:
        """The new failures of the search, and the checks that the others shrink to.

        `by_luck` says that the check's failure depends on other calls, and `untried` that the baseline does
        not have the check's own listed cases.
        """
        listed, repeated, searched = ([*s.failing.values()] for s in (run.listed, run.repeated, run.searched))
        if by_luck:
            self._mark_erratic([*listed, *repeated, *searched])
        self._reducer.seen_failing.update(case.step for case in (*listed, *repeated) if not case.erratic)
        if untried or run.check.law.supplementary:
            for case in listed:
                self._reduce(run, case, simplify=False)
        found: dict[Found, None] = {}
        for case in searched:
            if len(found) < _MOST_FOUND and (new := self._reduce(run, case, simplify=True)):
                found[new] = None
        return list(found), sorted({case.reduced_to for case in (*listed, *searched)} - {""})

    def _reduce(self, run: CheckRun, case: FailingCase, *, simplify: bool) -> Found | None:
        step, symptom = case.step, case.symptom
        if symptom.fault in (Cause.MUTATION, Cause.ALIASING):
            # No comparison with the oracle shows these, so only the same law can.
            if any(other.symptom.fault is symptom.fault for other in run.repeated.failing.values()):
                case.reduced_to = run.check.id
        elif symptom.fault is not Cause.HANG and not case.erratic:
            reduced = self._reducer.reduce(step, symptom, simplify=simplify)
            case.reduced_to, case.erratic = reduced.check, reduced.step is None and not step.derived
            step, symptom = reduced.step or step, reduced.symptom or symptom
        if case.reduced_to:
            return None
        if case.erratic:
            return Found("after other calls", symptom.severity, erratic=True)
        exchange = Exchange(step, self._judge.operation.call(step), Reply(), 0)
        return Found(describe(self._judge.operation, exchange), symptom.severity, rounded(symptom.error))

    def _mark_erratic(self, cases: list[FailingCase]) -> None:
        """A case is solid if it fails after unrelated calls, and in a fresh process if there is one.

        Fresh processes are dear. After a few, the other cases are taken to be like the last one tried.
        """
        restarts, solid_when_fresh = 0, False
        for case in cases:
            if case.symptom.fault in (Cause.MUTATION, Cause.ALIASING, Cause.HANG):
                continue
            for other in self._unrelated(case.step):
                self._judge.send(other)
            if self._judge.trial(case.step).passed:
                case.erratic = True
                continue
            if self._judge.subject.isolated and restarts < _RESTARTS:
                self._judge.restart()
                restarts, solid_when_fresh = restarts + 1, not self._judge.trial(case.step).passed
            case.erratic = not solid_when_fresh

    def _unrelated(self, step: Step) -> Iterator[Step]:
        inputs = self._reference.factories[step.precision]
        shapes = [shape for shape in inputs.shapes.cheap_shapes(6) if sorted(shape) != sorted(step.lengths)]
        return filter(self._judge.offers, (inputs.step("forward", shape) for shape in shapes[:2]))
