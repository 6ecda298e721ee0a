"""Sorting a failing input for the gate: does it fail by itself, and which other input has the same fault?"""

import dataclasses
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import islice
from math import inf

from msgspec.structs import replace

from hyperdft.conformance.explain.evidence import BY_LUCK
from hyperdft.conformance.explain.history import displace
from hyperdft.conformance.gate.baseline import Baseline, rounded
from hyperdft.conformance.inputs.cases import Skip, Step, case
from hyperdft.conformance.inputs.keys import key_of, step_of
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.judging.judge import Judge, OwnFailure, Undecided
from hyperdft.conformance.judging.judgement import Judgement, Wrong
from hyperdft.conformance.laws.law import Law
from hyperdft.conformance.laws.sweeps import BOUNDS, COEFFICIENTS
from hyperdft.conformance.records import Cause, ChangeKind
from hyperdft.conformance.records.tried import Failed, Key
from hyperdft.conformance.reproduce import circumstances
from hyperdft.conformance.reproduce.circumstances import FailingCall, Reproduced, fails_afresh, reproduced
from hyperdft.conformance.reproduce.storing import Rerun, restore
from hyperdft.conformance.run.plan import Plan
from hyperdft.conformance.search.kinship import Harm, Kinship
from hyperdft.reference.errors import UsageError

# In one check, so many inputs get a fresh process: to tell a regression from a known run's luck, or after a
# crash.
_FRESH, _FRESH_AFTER_CRASHES = 20, 3
# How many runs of calls are shrunk in one check; and in all, beyond the first of each symptom.
_SHRUNK_A_CHECK, _SHRUNK = 3, 12
# If guards explain none of the first so many failures, no more are tried. A crash has so many suspects.
_GUARDED_IN_VAIN, _SUSPECTS = 3, 16

FailingInput = tuple[Step, Law, Failed]


@dataclass(frozen=True)
class Sorted:
    """`inputs` has the failing input, then any other that stands for its fault. `run` is what it needs.

    `instead` is a call to report in its place, whose misuse of memory made this one fail by chance.
    """

    inputs: list[FailingInput]
    standing: ChangeKind
    run: Reproduced | None = None
    instead: FailingCall | None = None


class Sorter:
    """`judge` should have a worker of its own, whose earlier calls are not those of the checks."""

    def __init__(self, judge: Judge, plan: Plan, baseline: Baseline) -> None:
        self._judge, self._plan, self._baseline = judge, plan, baseline
        self._kinship = cache(self._kinship_of)
        self._runs: dict[tuple[Cause | None, bool, bool, bool], Reproduced] = {}
        self._shrunk = 0
        self._tries_left: dict[bool, float] = dict.fromkeys((False, True), _GUARDED_IN_VAIN)
        self.begin_check()

    def begin_check(self) -> None:
        self._fresh, self._shrunk_here, self._has_regressed = 0, 0, False

    def sort(self, call: FailingCall, *, is_listed: bool) -> Sorted:
        """The input has failed even if no experiment can be made, as when a second worker cannot load."""
        with suppress(UsageError, OwnFailure, Undecided, MemoryError):
            if breach := self._breach_behind(call):
                return dataclasses.replace(self._by_itself(breach, is_listed=False), instead=breach)
            return self._sort(call, is_listed=is_listed)
        own = self._entry(call.step, call.law, Harm.of(call.judgement))
        return Sorted([own], self._standing(*own))

    def _breach_behind(self, call: FailingCall) -> FailingCall | None:
        """Stray memory makes a result wrong now and then, and a stray write crashes some later call."""
        judgement, is_crash = call.judgement, call.judgement.fault is Cause.CRASH
        if not (is_crash or isinstance(judgement, Wrong)):
            return None
        if not self._tries_left[is_crash] or "guards" not in self._judge.subject.loaded.features:
            return None
        self._tries_left[is_crash] -= 1
        earlier = {each.lengths: each for each in judgement.exchange.earlier if is_crash}.values()
        for step in (judgement.step, *islice(reversed(earlier), _SUSPECTS)):
            plain = step.but(view="plain", kind=SignalKind.NOISE, exponent=0)
            if (guarded := self._judge.watch(plain, Cause.BOUNDS)).ends_worker:
                break
            # Values that are wrong even under guard are a fault of their own.
            if guarded.exchange.reply.breach and self._judge.assess(guarded.exchange).fault:
                self._tries_left[is_crash] = inf
                return FailingCall(guarded, case(guarded.step), BOUNDS)
        return None

    def _sort(self, call: FailingCall, *, is_listed: bool) -> Sorted:
        """In doubt an input is taken to fail by itself, unless that would make it a regression."""
        own, alone = self._entry(call.step, call.law, Harm.of(call.judgement)), call.alone(self._judge)
        if self._standing(*own) is ChangeKind.STILL_FAILING:
            return Sorted([own], ChangeKind.STILL_FAILING)
        twins = self._twins.get(self._key(call.step, call.law).under_any_seed, [])
        was_luck = any(self._baseline.failing[key].after for key in twins)
        if (was_luck or not self._repeats(alone)) and (found := self._with_run(call, alone, not was_luck)):
            return found
        found = self._by_itself(call, is_listed=is_listed)
        if found.standing is ChangeKind.STILL_FAILING or not self._baseline.runs:
            return found
        # The second worker has had earlier calls too.
        if not self._has_regressed and self._fresh < _FRESH:
            self._fresh, self._has_regressed = self._fresh + 1, fails_afresh(self._judge, alone)
        return found if self._has_regressed else self._with_run(call, alone, True) or found

    def is_known(self, law: Law, judgement: Judgement) -> bool:
        """Whether the baseline excuses the failure of an experiment for a check of that law."""
        law = law if judgement.damage and not law.asks_the_oracle else COEFFICIENTS
        call = FailingCall(judgement, case(judgement.step), law)
        return self._by_itself(call, is_listed=False).standing is ChangeKind.STILL_FAILING

    def _key(self, step: Step, law: Law) -> Key:
        return key_of(self._plan.declaration, step, law.test_id)

    def _standing(self, step: Step, law: Law, failed: Failed) -> ChangeKind:
        return self._baseline.standing(self._key(step, law), failed, was_rerun=True)

    def _repeats(self, call: FailingCall) -> bool:
        if call.judgement.ends_worker:
            self._fresh += 1
            is_due = call.judgement.fault is Cause.CRASH and self._fresh <= _FRESH_AFTER_CRASHES
            return not is_due or fails_afresh(self._judge, call)
        if not self._judge.subject.isolated:
            displace(self._judge, self._plan, call.judgement.step)
        return Rerun(call.law, call.by_itself).failure(self._judge) is not None

    def _by_itself(self, call: FailingCall, *, is_listed: bool) -> Sorted:
        own = self._entry(call.step, call.law, Harm.of(call.judgement))
        key, baseline = self._key(call.step, call.law), self._baseline
        was_tried = key in baseline.passed or (key in baseline.failing and not baseline.failing[key].after)
        needs_origin = call.step.derived or not (was_tried if self._baseline.excuses_some else is_listed)
        origin = self._origin(call) if needs_origin else None
        if origin and (call.step.derived or self._key(*origin[:2]) != key):
            return Sorted([(*own[:2], replace(own[2], alike=True)), origin], self._standing(*origin))
        return Sorted([own], ChangeKind.NEW_FAILURE if call.step.derived else self._standing(*own))

    def _entry(self, step: Step, law: Law, symptom: Harm) -> FailingInput:
        """It stays `alike` if it is so in the baseline."""
        assert symptom.severity is not None
        then = self._baseline.failing.get(self._key(step, law))
        is_alike = then is not None and then.alike and not then.after
        return step, law, Failed(symptom.severity, rounded(symptom.error), alike=is_alike)

    def _origin(self, call: FailingCall) -> FailingInput | None:
        if call.judgement.fault is Cause.HANG:
            return None
        alone = call.alone(self._judge)
        step, law = alone.step, COEFFICIENTS if alone.law.asks_the_oracle else alone.law
        keys = self._twins.get(self._key(step, law).under_any_seed, [])
        twins = [self._known[key][0] for key in keys if key in self._known]
        kinship = self._kinship(law, step.function, step.precision, step.gradient)
        found = kinship.origin(step, Harm.of(alone.judgement), twins)
        if not self._baseline.excuses_some and not (step.derived and found is None):
            kinship.add(found[0] if found else step)
        return self._entry(found[0], law, found[1]) if found else None

    def _with_run(self, call: FailingCall, alone: FailingCall, is_news: bool) -> Sorted | None:
        """None if it turns out to fail by itself. Few are shrunk, and the rest count as the last of those."""
        judgement, (still_failing, spread) = alone.judgement, self._stored_runs
        has_spread = judgement.step.lengths in spread
        is_suspect = is_news and self._baseline.excuses_some
        symptom = judgement.fault, bool(call.case.threads), has_spread, is_suspect
        is_due = symptom not in self._runs or (is_suspect and self._shrunk < _SHRUNK)
        if is_due and self._shrunk_here < _SHRUNK_A_CHECK:
            self._shrunk, self._shrunk_here = self._shrunk + 1, self._shrunk_here + 1
            inputs = None if is_suspect else self._plan.factory(judgement.step)
            if not (run := reproduced(self._judge, alone, inputs)).kinds:
                return None
            self._runs[symptom] = run
        if symptom not in self._runs:
            return None
        run, severity = self._runs[symptom], judgement.severity
        assert severity is not None
        failed = Failed(severity, after=run.kinds[0], alike=run.kinds[0] in still_failing and not has_spread)
        return Sorted([(call.step, call.law, failed)], self._standing(call.step, call.law, failed), run)

    @cached_property
    def _stored_runs(self) -> tuple[set[str], set[Shape]]:
        """The kinds of the baseline's runs that still fail, and the shapes that they have spread to."""
        kinds, spread = {*BY_LUCK}, set[Shape]()  # Those that need luck cannot tell.
        for failure in self._baseline.runs:
            with suppress(UsageError, Skip):  # The declaration has changed since.
                if failure.case and not {*failure.after} <= {*BY_LUCK}:
                    self._judge.restart()
                    if (rerun := restore(self._judge.operation, failure.case)).failure(self._judge):
                        kinds.update(failure.after)
                    moved = circumstances.passes_when_moved(self._judge, rerun, self._plan.shapes.all)
                    spread.update(shape for shape in failure.right_at if not moved.get(shape, True))
        return kinds, spread

    @cached_property
    def _twins(self) -> dict[object, list[Key]]:
        twins: dict[object, list[Key]] = defaultdict(list)
        for key, _ in sorted(self._baseline.failing.items(), key=lambda pair: pair[1].alike):
            twins[key.under_any_seed].append(key)
        return dict(twins)

    @cached_property
    def _known(self) -> dict[Key, tuple[Step, str]]:
        """The baseline's inputs that fail by themselves, and the laws that they name."""
        alone = (key for key, failed in self._baseline.failing.items() if not failed.after)
        made = ((key, step_of(self._plan.declaration, key, self._baseline.roots)) for key in alone)
        return {key: found for key, found in made if found}

    def _kinship_of(self, law: Law, function: str, precision: str, gradient: str) -> Kinship:
        """Without a baseline's failures, listed inputs stand for faults, so that `diff` can compare runs."""
        if self._baseline.excuses_some:
            known = [step for step, test in self._known.values() if test == law.test_id]
        else:
            checks = (check for check in self._plan.checks.values() if check.law.test_id == law.test_id)
            known = [each.steps[0] for check in checks for each in check.cases if not each.threads]
        own = (s for s in known if (s.function, s.precision, s.gradient) == (function, precision, gradient))
        inputs = self._plan.operation.inputs_for(self._plan.factories[precision], function)
        return Kinship(inputs, partial(self._test, law), own)

    def _test(self, law: Law, step: Step) -> Judgement | None:
        made = self._plan.case_of(step, law) if self._judge.offers(step) else None
        with suppress(Skip):
            judgements = list(law.test(self._judge, made)) if made else []
            return max(judgements, key=lambda each: (not each.passed, each.error), default=None)
        return None
