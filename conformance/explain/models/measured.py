"""`identify` as a model: the convention that the forward function computes in place of the declared one."""

from dataclasses import replace
from functools import partial

import numpy as np

from hyperdft.adapters.calls import FORWARD, INVERSE, Call
from hyperdft.conformance.explain.experiments import Experiments
from hyperdft.conformance.explain.identify.description import Description, as_passed
from hyperdft.conformance.explain.identify.fit import fit, in_other_orders
from hyperdft.conformance.explain.identify.probe import Abandoned, NoAnswer, Probe, Unidentified
from hyperdft.conformance.explain.models.claims import Alternative, OtherClaim, best_claim
from hyperdft.conformance.explain.models.differences import aligned, all_differences, changed_keys
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.dft import Dft
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Exchange, Judgement
from hyperdft.reference.arrays import Array
from hyperdft.reference.claim import Claim
from hyperdft.reference.convention import alike_forward
from hyperdft.reference.formats import FORMATS


def measured_claim(experiments: Experiments, step: Step) -> OtherClaim | Unidentified | None:
    """Measure the forward function with impulses, and test what that gives on the candidate."""
    declaration, declared = experiments.inputs.declaration, experiments.convention
    shape = experiments.inputs.shapes.fit([3 if declared.ndim > 2 else 4] * declared.ndim)
    if min(shape) < 3:
        return None
    slot, as_vectors = 0 if declaration.pure else None, declaration.layout.root_layout == "vector"
    probe = Probe(
        partial(_forward, experiments.judge), declared.algebra, shape, step.precision, slot, as_vectors
    )
    try:
        first = fit(probe, len(declared.free), declared)
        fitting = [first, *in_other_orders(first, declared)]
    except Unidentified as unidentified:
        return unidentified
    except Abandoned:
        return None
    spelt = (aligned(each, declared, 64 * FORMATS[step.precision].epsilon) for each in fitting)
    found = min(spelt, key=lambda each: len(all_differences(each, declaration)))
    # Only the inverse tells these norms apart.
    norms = sorted(alike_forward(found.convention.norm), key=lambda norm: norm != declared.norm)
    options = (replace(found, convention=replace(found.convention, norm=norm)) for norm in norms)
    others = (_alternative(experiments.judge, each) for each in options if all_differences(each, declaration))
    return best_claim(experiments, step, others)


def _forward(judge: Judge, signal: Array, *roots: Array) -> Array:
    reply = judge.subject.call(Call(FORWARD, signal, roots))
    if reply.problem:
        raise (Abandoned if reply.problem.trouble.ends_worker else NoAnswer)(reply.problem.message)
    assert reply.value is not None
    return reply.value


def _alternative(candidate: Judge, found: Description) -> Alternative:
    declaration, declared = candidate.declaration, candidate.declaration.convention
    ignored = [f"ignores its argument {name}" for n, name in enumerate(declared.free) if n not in found.used]
    keys = changed_keys(found, declaration)
    # Under those keys the suite would pass other arguments than it does here, and a module's claim is fixed.
    other_matrices = declaration.layout.root_layout == "matrix" and keys.keys() & {"sides", "components"}
    passes_fixed_roots = declaration.args and declaration.args.fixed_roots(declared)
    other_roots = ignored or (passes_fixed_roots and keys.keys() & {"roots", "components"})
    if other_matrices or other_roots or declaration.module is not None:
        keys = {}
    judge = Judge(candidate.subject, Dft(replace(declaration, claim=Claim(found.convention))))
    return Alternative(
        [*all_differences(found, declaration), *ignored], keys, judge, partial(_trial, judge, found)
    )


def _trial(judge: Judge, found: Description, step: Step) -> Judgement:
    """`found` has its orders of components on top of the declared ones."""
    if judge.declaration.negates_roots:  # The suite makes that inverse from the forward.
        step = step.but(function=FORWARD)
    takes, gives = found.components, found.output_components
    if step.function == INVERSE:
        takes, gives = gives, takes
    own = step.but(roots=tuple(step.roots[n] for n in found.used))
    call, dtype = judge.operation.call(own), judge.operation.algebra.dtype(step.precision)
    roots = tuple(np.asarray(as_passed(found.probe, found.components, r.value), dtype) for r in step.roots)
    reply = judge.subject.call(replace(call, signal=takes.encode(call.signal), roots=roots))
    if reply.value is not None:
        reply = replace(reply, value=gives.decode(reply.value))
    exchange = Exchange(own, call, reply, 0)
    return replace(judge.assess(exchange), exchange=replace(exchange, step=step))
