"""What a check runs beyond its listed cases: earlier failures, hints from the code, and drawn inputs."""

import time
import zlib
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from math import inf

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.inputs.cases import Case, Step, identity
from hyperdft.conformance.inputs.shapes import SMALL_LENGTH, SMALL_SAMPLES, ShapeClass, shape_class
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.laws.coefficients import DRAWN
from hyperdft.conformance.records import StoredCase
from hyperdft.conformance.reproduce.storing import restore
from hyperdft.conformance.run.check_run import CheckRun
from hyperdft.conformance.run.plan import Check, Plan
from hyperdft.conformance.search import drawing
from hyperdft.conformance.search.hints import hinted_steps, in_turn, variations
from hyperdft.reference.errors import UsageError

# The most samples in a drawn case: within a profile, and with `--search`.
_LARGE, _VERY_LARGE = 2**15, 2**18
_ROUNDS = 2
# What a profile's draws are divided by.
_SHARES = {ShapeClass.SMALL: 1, ShapeClass.LARGE: 2, ShapeClass.SINGLE_ROW: 6, ShapeClass.SINGLE_COLUMN: 6}


def is_searched(check: Check) -> bool:
    if not check.cases or check.shape is ShapeClass.LENGTH_1:
        return False
    return check.law.searched or (check.law.stateful and check.shape is ShapeClass.SMALL)


class Search:
    """`remembered` are the cases on which an earlier run's search failed."""

    def __init__(self, judge: Judge, plan: Plan, remembered: Sequence[StoredCase]) -> None:
        self._judge, self._plan, self._remembered = judge, plan, remembered

    def retry(self, run: CheckRun) -> None:
        for stored in self._remembered:
            if self._plan.retried_in(stored) is run.check:
                with suppress(UsageError):  # The declaration has changed since.
                    rerun = restore(self._judge.operation, stored)
                    if all(map(self._judge.operation.accepts, steps := (*rerun.history, *rerun.case.steps))):
                        run.run_unlisted(Case(steps, declared=True))

    def extend(self, run: CheckRun) -> None:
        """As far as the profile says."""
        check, draws = run.check, self._plan.profile.draws
        if check.law is DRAWN:
            self._follow_hints(run)
        # The oracle's judgement is the sharpest, and small shapes are the cheapest.
        draws //= (1 if check.law is DRAWN or check.law.stateful else 8) * _SHARES[check.shape]
        if draws and run.may_search():
            self._draw(run, self._scope(check, draws, _LARGE))

    def go_on(self, run: CheckRun, seconds: float, stream: int) -> None:
        """For that long. Each `stream` draws other inputs."""
        deadline = time.monotonic() + seconds
        scope = self._scope(run.check, 400, _VERY_LARGE if run.check.law is DRAWN else _LARGE)
        for seed in range(scope.seed + (stream + 1 << 32), scope.seed + (stream + 2 << 32)):
            if time.monotonic() >= deadline or not run.may_search():
                return
            self._draw(run, replace(scope, seed=seed, deadline=deadline))

    def _scope(self, check: Check, examples: int, large: int) -> drawing.Scope:
        inputs, first = self._plan.factories[check.precision], check.cases[0].steps[0]
        # Large samples cost as much as many small ones.
        width = max(inputs.declaration.convention.algebra.real_dimension // 4, 1)
        border = SMALL_SAMPLES if len(first.lengths) > 1 else SMALL_LENGTH
        least, most = (border, large) if check.shape is ShapeClass.LARGE else (2, border)
        most //= 1 if check.law is DRAWN else 2
        most = max(min(most // width, inputs.shapes.large_samples), first.samples)
        seed = zlib.crc32(f"{self._plan.seed} {check.id}".encode())
        return drawing.Scope(inputs, first, min(least, most), most, examples, seed, inf)

    def _draw(self, run: CheckRun, scope: drawing.Scope) -> None:
        law, judge = run.check.law, self._judge

        def attempt(step: Step) -> float | None:
            if not run.may_search():
                return None
            if shape_class(step.lengths) is not run.check.shape:
                return 0.0
            if not judge.offers(step):
                step = step.but(view="plain")
            judgements = run.run_unlisted(Case((step,))) if judge.offers(step) else []
            return max((each.error / each.allowed for each in judgements if each.allowed), default=0.0)

        if law.stateful:
            drawing.search_runs(scope, attempt, self._plan.factories)
        else:
            notable = partial(self._notable, run.check, 8 * scope.most * (law is DRAWN))
            drawing.search(scope, attempt, notable, views=law is DRAWN)

    def _follow_hints(self, run: CheckRun) -> None:
        check, inputs = run.check, self._plan.factories[run.check.precision]
        code, varied = self._judge.subject.code(), set[Hashable]()
        self._run_some(run, hinted_steps(inputs, check.direction, code))
        # Variations may reach further lines. The latest are the rarest.
        for _ in range(_ROUNDS):
            notable = [s for s in self._notable(check, _VERY_LARGE)[::-1] if identity(s) not in varied]
            varied.update(map(identity, notable))
            self._run_some(run, in_turn(*(variations(inputs, step, code) for step in notable)))

    def _run_some(self, run: CheckRun, steps: Iterable[Step]) -> None:
        """The first that belong in this check, up to the profile's number and a total size."""
        inputs, judge = self._plan.factories[run.check.precision], self._judge
        room = inputs.shapes.large_samples * (
            2 if inputs.declaration.convention.algebra.real_dimension <= 2 else 1
        )
        mine = (
            step
            for step in islice(steps, 8 * inputs.profile.hints)
            if shape_class(step.lengths) is run.check.shape
        )
        cases = []
        for step in islice(mine, inputs.profile.hints if run.may_search() else 0):
            if step.samples <= room and judge.offers(step):
                room -= step.samples
                cases.append(Case((step,)))
        run.run_unlisted(*cases)

    def _notable(self, check: Check, most: int) -> list[Step]:
        """The steps that first reached some line of the candidate, if this check can afford to vary them.

        A line that one direction or precision reached first is often shared with the others.
        """
        return [
            step
            if step.precision == check.precision
            else step.but(precision=check.precision, exponent=0, roots=check.cases[0].steps[0].roots)
            for step in (
                each.but(function=check.direction)
                for each in self._judge.reached_new_lines
                if each.function in (FORWARD, INVERSE)
            )
            if shape_class(step.lengths) is check.shape and step.samples <= most
        ]
