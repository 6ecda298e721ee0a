"""What a check runs beyond its listed cases: hints from the code, drawn inputs, and an earlier run's."""

import time
import zlib
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace
from functools import partial
from itertools import count, islice
from typing import NamedTuple

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.gate.baseline import Baseline
from hyperdft.conformance.inputs.cases import Case, InputFactory, Step, identity
from hyperdft.conformance.inputs.keys import step_of
from hyperdft.conformance.inputs.shapes import SMALL_LENGTH, SMALL_SAMPLES, ShapeClass, shape_class
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.laws.law import Law
from hyperdft.conformance.laws.sweeps import COEFFICIENTS
from hyperdft.conformance.records.tried import Key, unpacked
from hyperdft.conformance.run.check_run import CheckRun, Source
from hyperdft.conformance.run.plan import Check, Plan
from hyperdft.conformance.search import drawing
from hyperdft.conformance.search.hints import hinted_steps, in_turn, variations

# The most samples in a drawn case: within a profile, and with `--search`.
_LARGE, _VERY_LARGE = 2**15, 2**18
_ROUNDS = 2
# The share of a profile's draws that each class of shape gets.
_SHARES, _OTHER_SHARE = {ShapeClass.SMALL: 1, ShapeClass.LARGE: 1 / 2}, 1 / 6


class Turn(NamedTuple):
    """Some of the time of `--search`. Each `stream` from 1 on draws other inputs."""

    stream: int = 0
    seconds: float = 0.0


NO_TURN = Turn()


def is_searched(check: Check) -> bool:
    if not check.cases or check.shape is ShapeClass.LENGTH_1:
        return False
    return check.law.searched or (check.law.stateful and check.shape is ShapeClass.SMALL)


def is_drawn(check: Check) -> bool:
    """Whether it searches with the oracle's judgement, which is the sharpest."""
    return check.law.searched and check.law.asks_the_oracle


class CaseSearch:
    def __init__(self, judge: Judge, plan: Plan, baseline: Baseline, last_run: Baseline) -> None:
        self._judge, self._plan, self._baseline, self._last_run = judge, plan, baseline, last_run

    def extend(self, run: CheckRun) -> None:
        """As far as the profile says."""
        check, share = run.check, _SHARES.get(run.check.shape, _OTHER_SHARE)
        if is_drawn(check):
            self._follow_hints(run)
            if check.shape is ShapeClass.LARGE:
                # These bring the new lengths, so they get a whole share for all directions together.
                share = 1 / max(len({FORWARD, INVERSE} & self._judge.subject.loaded.functions), 1)
        elif not check.law.stateful:
            share /= 8
        if (draws := int(self._inputs(check).profile.draws * share)) and run.may_search():
            self._draw(run, self._scope(check, draws, _LARGE))

    def go_on(self, run: CheckRun, turn: Turn) -> None:
        deadline = time.monotonic() + turn.seconds
        scope = self._scope(run.check, 400, _VERY_LARGE if is_drawn(run.check) else _LARGE)
        for seed in count(scope.seed + (turn.stream << 32)):
            if time.monotonic() >= deadline or not run.may_search():
                return
            self._draw(run, replace(scope, seed=seed, deadline=deadline))

    def repeat_earlier(self, run: CheckRun) -> None:
        """What the last run's search found, and all the inputs of a baseline that has failures."""
        check, baseline = run.check, self._baseline
        if is_searched(check) and (old := self._last_run.checks.get(check.id)) and old.tried:
            found = [key for key, failed in old.tried.failing_keys() if not (failed.after or failed.alike)]
            self._repeat(run, found, self._last_run)
        # A shorter profile is a regression anyway.
        is_shorter = baseline.result and self._plan.profile.is_shorter_than(baseline.result.profile)
        if baseline.excuses_some and not is_shorter and (old := baseline.checks.get(check.id)) and old.tried:
            failing = [key for key, failed in old.tried.failing_keys() if not failed.after]
            run.ledger.undeclared = self._repeat(run, failing, baseline)
            self._repeat(run, unpacked(old.tried.passed), baseline)

    def _repeat(self, run: CheckRun, keys: Iterable[Key], earlier: Baseline) -> int:
        """Gives the number of inputs that the declaration no longer admits."""
        cases: dict[Law, list[Case]] = defaultdict(list)
        undeclared = 0
        for key in keys:
            if not run.ledger.has(key) and (found := step_of(self._plan.declaration, key, earlier.roots)):
                step, named_law = found
                law = run.check.law if named_law or run.check.law.asks_the_oracle else COEFFICIENTS
                if not (case := self._plan.case_of(step, law)):
                    undeclared += 1
                elif self._judge.offers(step):
                    cases[law].append(case)
        for law, listed in cases.items():
            run.run(sorted(listed, key=lambda case: case.steps[0].samples), Source.EARLIER, law)
        return undeclared

    def _inputs(self, check: Check) -> InputFactory:
        return self._plan.factory(check.cases[0].steps[0])

    def _scope(self, check: Check, examples: int, large: int) -> drawing.Scope:
        inputs, first = self._inputs(check), check.cases[0].steps[0]
        # Large samples cost as much as many small ones.
        width = max(inputs.declaration.convention.algebra.real_dimension // 4, 1)
        border = SMALL_SAMPLES if len(first.lengths) > 1 else SMALL_LENGTH
        least, most = (border, large) if check.shape is ShapeClass.LARGE else (2, border)
        most //= 1 if is_drawn(check) else 2
        most = max(min(most // width, inputs.shapes.large_samples), first.samples)
        seed = zlib.crc32(f"{self._plan.seed} {check.id}".encode())
        return drawing.Scope(inputs, first, min(least, most), most, examples, seed)

    def _draw(self, run: CheckRun, scope: drawing.Scope) -> None:
        def attempt(step: Step) -> float | None:
            if not run.may_search():
                return None
            step = step if self._judge.offers(step) else step.but(view="plain")
            if shape_class(step.lengths) is not run.check.shape or not self._judge.takes(step):
                return 0.0
            judgements = run.run([Case((step,))], Source.SEARCHED)
            return max((each.error / each.allowed for each in judgements if each.allowed), default=0.0)

        if run.check.law.stateful:
            factories = {p: self._plan.factory(scope.first.but(precision=p)) for p in self._plan.factories}
            drawing.search_runs(scope, attempt, factories, self._judge.operation.accepts)
        else:
            notable = partial(self._notable, run.check, 8 * scope.most if is_drawn(run.check) else 0)
            drawing.search(scope, attempt, notable, by_oracle=is_drawn(run.check))

    def _follow_hints(self, run: CheckRun) -> None:
        check, inputs = run.check, self._inputs(run.check)
        code, varied = self._judge.subject.code(), set[Hashable]()
        self._run_some(run, hinted_steps(inputs, check.direction, code))
        # Variations may reach further lines. The latest are the rarest.
        for _ in range(_ROUNDS):
            notable = [s for s in self._notable(check, _VERY_LARGE)[::-1] if identity(s) not in varied]
            varied.update(map(identity, notable))
            self._run_some(run, in_turn(*(variations(inputs, step, code) for step in notable)))

    def _run_some(self, run: CheckRun, steps: Iterable[Step]) -> None:
        """The first that belong in this check, up to the profile's number and a total size."""
        inputs, cases = self._inputs(run.check), []
        room = inputs.shapes.large_samples * (2 if self._judge.operation.algebra.real_dimension <= 2 else 1)
        hints = inputs.profile.hints if run.may_search() else 0
        mine = (step for step in islice(steps, 8 * hints) if shape_class(step.lengths) is run.check.shape)
        for step in islice(mine, hints):
            if step.samples <= room and self._judge.takes(step):
                room -= step.samples
                cases.append(Case((step,)))
        run.run(cases, Source.SEARCHED)

    def _notable(self, check: Check, most: int) -> list[Step]:
        """The steps that first reached some line of the candidate, if this check can afford to vary them.

        A line that one direction or precision reached first is often shared with the others.
        """
        first, notable = check.cases[0].steps[0], []
        shared = (FORWARD, INVERSE) if first.function in (FORWARD, INVERSE) else (first.function,)
        for step in self._judge.reached_new_lines:
            if step.function in shared and not step.spoiler and step.samples <= most:
                own = step.but(function=first.function)
                if step.precision != check.precision:
                    own = own.but(precision=check.precision, exponent=0, roots=first.roots, dtype="")
                notable.append(own)
        return [s for s in notable if shape_class(s.lengths) is check.shape and self._judge.takes(s)]
