"""`identify` as a model: the convention that the candidate computes in place of the declared one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from statistics import fmean

import numpy as np

from hyperdft.adapters.calls import FORWARD, INVERSE, Call
from hyperdft.adapters.declare.declaration import NEGATE_ROOTS
from hyperdft.conformance.explain.experiments import Experiments
from hyperdft.conformance.explain.identify import toml
from hyperdft.conformance.explain.identify.description import Description, as_passed
from hyperdft.conformance.explain.identify.fit import fit, in_other_orders
from hyperdft.conformance.explain.identify.probe import (
    Abandoned,
    MeasuringStage,
    NoAnswer,
    Probe,
    Unidentified,
)
from hyperdft.conformance.explain.models.claims import OtherClaim, convention_fit
from hyperdft.conformance.explain.models.differences import aligned, all_differences, changed_keys
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.dft import Dft
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Exchange, Judgement
from hyperdft.conformance.judging.operation import Operation
from hyperdft.conformance.records.words import length_or_shape
from hyperdft.reference.arrays import Array
from hyperdft.reference.claim import Claim
from hyperdft.reference.convention import alike_forward
from hyperdft.reference.formats import FORMATS

# A second fault must not hide the convention, so it need fit only this share of the calls.
_MOSTLY = 0.75
_SMALLEST = 40
# What the scale of an inverse, measured as if it were a forward transform, says of the norm.
_NORMS_OF_INVERSE = {"forward": ("backward", "both"), "ortho": ("ortho",), "backward": ("forward", "none")}


@dataclass(frozen=True, eq=False)
class Alternative:
    """`found` has its orders of components on top of the declared ones."""

    candidate: Judge
    found: Description

    @cached_property
    def judge(self) -> Judge:
        return Judge(
            self.candidate.subject,
            Dft(replace(self.candidate.declaration, claim=Claim(self.found.convention))),
        )

    @property
    def operation(self) -> Operation:
        return self.judge.operation

    def trial(self, step: Step) -> Judgement:
        """One call, made and judged as if this convention were the declared one."""
        found, algebra = self.found, self.operation.algebra
        if (
            self.candidate.declaration.inverse == NEGATE_ROOTS
        ):  # The suite makes that inverse from the forward.
            step = step.but(function=FORWARD)
        takes, gives = found.components, found.output_components
        if step.function == INVERSE:
            takes, gives = gives, takes
        own = step.but(roots=tuple(step.roots[n] for n in found.used))
        call = self.operation.call(own)
        roots = (as_passed(found.probe, found.components, root.value) for root in step.roots)
        rounded = tuple(np.asarray(root, algebra.dtype(step.precision)) for root in roots)
        reply = self.candidate.subject.call(replace(call, signal=takes.encode(call.signal), roots=rounded))
        if reply.value is not None:
            reply = replace(reply, value=gives.decode(reply.value))
        exchange = Exchange(own, call, reply, len(self.candidate.sent))
        judgement = self.judge.assess(exchange)
        return replace(judgement, exchange=replace(exchange, step=step))


def measured_claim(experiments: Experiments, step: Step) -> OtherClaim | Unidentified | None:
    """Measure the step's function with impulses, and test what that gives on the candidate."""
    declaration = experiments.inputs.declaration
    try:
        options = list(_measured(experiments, step))
    except Unidentified as unidentified:
        return unidentified
    except Abandoned:
        return None
    offered = [name for name in (FORWARD, INVERSE) if experiments.judge.offers(step.but(function=name))]
    verified = []
    for found in options:
        alternative = Alternative(experiments.judge, found)
        if not all_differences(found, declaration) or not alternative.trial(step).passed:
            continue
        trials = {name: _trials(experiments, alternative, name) for name in offered}
        functions = tuple(name for name in offered if fmean(m.passed for m in trials[name]) >= _MOSTLY)
        if step.function in functions:
            left = next((m for name in functions for m in trials[name] if not m.passed), None)
            verified.append(_verified(experiments, alternative, functions, offered, left))
    return max(verified, key=lambda each: len(each.functions), default=None)


def _verified(
    experiments: Experiments,
    alternative: Alternative,
    functions: tuple[str, ...],
    offered: list[str],
    left: Judgement | None,
) -> OtherClaim:
    """`left` is a call of those functions that fails even so."""
    declaration, found = experiments.inputs.declaration, alternative.found
    subject = "It" if functions != (INVERSE,) else "The inverse is that of a transform which"
    if functions == (FORWARD,) and len(offered) > 1:
        subject = "The forward"
    fits = [convention_fit(claim, subject) for claim in all_differences(found, declaration)]
    ignored = [name for n, name in enumerate(declaration.convention.free) if n not in found.used]
    fits += [convention_fit(f"ignores its argument {name}") for name in ignored]
    if left:
        text = (
            f"That is not all: under that convention it still fails at {length_or_shape(left.step.lengths)}."
        )
        fits.append(replace(convention_fit("still fails"), text=text))
    keys = changed_keys(found, declaration)
    # With these the suite would pass other arguments than it did here, and a module's claim is fixed.
    other_arguments = ignored or (
        declaration.layout.root_layout == "matrix" and keys.keys() & {"sides", "components"}
    )
    passes_fixed_roots = declaration.args and declaration.args.fixed_roots(declaration.convention)
    other_arguments = other_arguments or (keys.keys() & {"roots", "components"} if passes_fixed_roots else [])
    passes = (
        left is None and len(functions) == len(offered) and not other_arguments and declaration.module is None
    )
    return OtherClaim(
        tuple(fits), toml.assignments(keys) if passes else "", functions, alternative.judge, alternative.trial
    )


def _trials(experiments: Experiments, alternative: Alternative, function: str) -> list[Judgement]:
    """The alternative at the run's smallest shapes and a few others, and with each class of root."""
    shapes, judgements = experiments.inputs.shapes, []
    smallest = [shape for shape in shapes.all[:_SMALLEST] if prod(shape) <= _SMALLEST]
    listed = [*experiments.usual_shapes(), *shapes.degenerate(), *shapes.on_each_axis(12, 17, 64), *smallest]
    for inputs in experiments.inputs.factories.values():
        steps = [inputs.step(function, shape, index) for index, shape in enumerate(dict.fromkeys(listed))]
        sets = dict.fromkeys([*inputs.roots.simple[:4], *inputs.roots.by_class[:8]])
        for step in [*(steps[0].but(roots=roots) for roots in sets), *steps]:
            judgements.append(alternative.trial(step))
            if judgements[-1].ends_worker:
                return judgements
    return judgements


def _measured(experiments: Experiments, step: Step) -> Iterator[Description]:
    declared = experiments.convention
    shape = experiments.inputs.shapes.fit([3] * declared.ndim if declared.ndim > 2 else [4] * declared.ndim)
    if min(shape) < 3:
        return
    if step.function == FORWARD:
        found = _nearest(experiments, _probe(experiments, step, shape, centre=False), declared.sign)
        norms = alike_forward(found.convention.norm)
        yield from _with_norms(found, norms, declared.norm)
        return
    # An inverse is a forward transform with the other sign, its passes reversed, and centred input.
    try:
        shift, found = (
            declared.shift,
            _nearest(experiments, _probe(experiments, step, shape, declared.shift), -declared.sign),
        )
    except Unidentified as unidentified:
        if unidentified.stage not in (MeasuringStage.KERNEL, MeasuringStage.OTHER_AXES):
            raise
        shift = not declared.shift
        found = _nearest(experiments, _probe(experiments, step, shape, shift), -declared.sign)
    yield from _with_norms(
        replace(found, convention=replace(found.convention, shift=shift)),
        _NORMS_OF_INVERSE[str(found.convention.norm)],
        declared.norm,
    )


def _with_norms(
    found: Description, norms: tuple[str | float, ...], declared: str | float
) -> Iterator[Description]:
    for norm in sorted(norms, key=lambda norm: norm != declared):
        yield replace(found, convention=replace(found.convention, norm=norm))


def _nearest(experiments: Experiments, probe: Probe, sign: int) -> Description:
    """Of the descriptions that fit, the one with the fewest differences. An inverse has the other `sign`."""
    declared = experiments.convention
    near = replace(declared, sign=sign)
    first = fit(probe, len(declared.free), near)
    options = [first, *in_other_orders(first, near)]
    if sign != declared.sign:
        options = [_as_inverse(found) for found in options]
    tolerance = 64 * FORMATS[probe.precision].epsilon
    options = [aligned(found, declared, tolerance) for found in options]
    return min(options, key=lambda found: len(all_differences(found, experiments.inputs.declaration)))


def _as_inverse(found: Description) -> Description:
    forward = replace(found.convention, sign=-found.convention.sign, order=found.convention.order[::-1])
    return replace(
        found, convention=forward, components=found.output_components, output_components=found.components
    )


def _probe(experiments: Experiments, step: Step, shape: tuple[int, ...], centre: bool) -> Probe:
    declaration = experiments.inputs.declaration

    def probed(signal: Array, *roots: Array) -> Array:
        if centre:
            signal = replace(declaration.convention, shift=True).centred(signal)
        reply = experiments.judge.subject.call(Call(step.function, signal, roots))
        if reply.problem:
            raise (Abandoned if reply.problem.trouble.ends_worker else NoAnswer)(reply.problem.message)
        assert reply.value is not None
        return reply.value

    scalar_slot = 0 if declaration.pure and step.function == FORWARD else None
    return Probe(
        probed,
        experiments.algebra,
        shape,
        step.precision,
        scalar_slot,
        declaration.layout.root_layout == "vector",
    )
