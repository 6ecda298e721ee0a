"""Causes that an operation itself proposes: other values of its keys, and its classic slips."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

from hyperdft.adapters.declaration import declare
from hyperdft.conformance.explain.diagnosis import models
from hyperdft.conformance.explain.diagnosis.experiments import CHEAP, CONTRAST, Experiments
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Passed, Wrong
from hyperdft.conformance.judging.registry import operation_of
from hyperdft.conformance.records import Cause, Finding
from hyperdft.reference.errors import UsageError

_MOST_CHANGES = 2
_CONFIRMATIONS = 6
_FEWEST = 2


@dataclass(frozen=True, eq=False)
class OtherClaim:
    """The candidate passes with these `keys` in place of the declared ones. `judge` judges by them."""

    keys: dict[str, Any]
    judge: Judge
    findings: tuple[Finding, ...]

    def passes(self, step: Step) -> bool:
        return self.judge.offers(step) and isinstance(self.judge.trial(step), Passed)


def other_claim(experiments: Experiments, step: Step) -> OtherClaim | None:
    """The fewest changes of keys under which the failing call passes, and fresh ones of other shapes too."""
    if step.gradient or step.samples > CHEAP:
        return None
    own, factory = experiments.judge.declaration, experiments.factory(step)
    shapes = [*experiments.usual_shapes[:_CONFIRMATIONS], *experiments.inputs.shapes.on_each_axis(16, 30)]
    fresh = [factory.step(step.function, shape, index + 1) for index, shape in enumerate(shapes)]
    claimed = own.claim.declaration()
    declared = {"sign": -1, "norm": "backward", "shift": False, "operation": "transform", "conjugate": True}
    declared |= claimed
    for keys in _changes(experiments.judge.operation.variations(), declared):
        try:
            other = declare(own.name, {**own.keys, **keys}, own.directory)
        except UsageError:
            continue
        judge = Judge(experiments.judge.subject, operation_of(other))
        found = tuple(
            finding(Cause.CONVENTION, "other-key", key=key, found=value, declared=declared[key])
            for key, value in keys.items()
        )
        claim = OtherClaim(keys, judge, found)
        usable = [each for each in (step, *fresh) if judge.offers(each) and judge.operation.accepts(each)]
        if len(usable) > 1 and all(map(claim.passes, usable)) and any(map(experiments.fails, usable)):
            return claim
    return None


def _changes(variations: dict[str, list[Any]], declared: dict[str, Any]) -> Iterator[dict[str, Any]]:
    others = {
        key: [value for value in listed if value != declared[key]] for key, listed in variations.items()
    }
    for count in range(1, _MOST_CHANGES + 1):
        for keys in combinations(others, count):
            yield from (
                dict(zip(keys, chosen, strict=True)) for chosen in product(*(others[k] for k in keys))
            )


def classic_slip(experiments: Experiments, judgement: Wrong) -> Finding | None:
    """The first slip that gives the wrong values, here and on fresh noise of other shapes and kernels.

    If some call passes where the slip would have shown, it is stated only of the calls that fail.
    """
    step = judgement.step
    if step.samples > CHEAP or not step.is_noise or not (names := _fitting(experiments, judgement)):
        return None
    confirmed, absent = 0, set[str]()
    for fresh in _unlike(experiments, step):
        if other := experiments.wrong(fresh):
            fitting = _fitting(experiments, other)
            names, confirmed = [name for name in names if name in fitting], confirmed + 1
        elif experiments.passes(fresh):
            absent |= _showing(experiments, fresh)
        if not names:
            return None
    if confirmed < _FEWEST:
        return None
    always = [name for name in names if name not in absent]
    if always:
        return finding(Cause.SLIP, always[0], at=step.lengths)
    # That one says when it applies, which has just been refuted.
    names = [name for name in names if name != "even-centre"]
    return finding(Cause.SLIP, names[0], at=step.lengths, only_failing=True) if names else None


def _unlike(experiments: Experiments, step: Step) -> Iterator[Step]:
    """Other noise at several shapes. Kernels are of its own kind and of noise, and of other lengths."""
    longer = experiments.inputs.shapes.fit([n + 6 for n in step.lengths])
    shapes = [step.lengths, step.lengths, longer, longer, *experiments.usual_shapes[:_CONFIRMATIONS]]
    for turn, shape in enumerate(shapes):
        fresh = step.but(lengths=shape, seed=step.signal.seed + turn + 1)
        if step.kernel:
            taps = tuple(n + turn % 5 for n in step.kernel.lengths)
            fresh = fresh.with_kernel(lengths=taps, seed=step.kernel.seed + turn + 1)
            yield from [fresh.with_kernel(kind=SignalKind.NOISE)] * (step.kernel.kind is not SignalKind.NOISE)
        yield fresh


def _showing(experiments: Experiments, step: Step) -> set[str]:
    """The slips that would make the call fail in each of their forms."""
    operation = experiments.judge.operation
    call = operation.call(step)
    expectation, slips = operation.expect(step, call), list(operation.slips(step, call))
    harmless = {
        s.name for s in slips if expectation.error_of(s.values) <= CONTRAST * experiments.studied.allowed
    }
    return {slip.name for slip in slips} - harmless


def _fitting(experiments: Experiments, judgement: Wrong) -> list[str]:
    slips = experiments.judge.operation.slips(judgement.step, judgement.exchange.call)
    return [slip.name for slip in slips if models.explains(judgement, slip.values)]
