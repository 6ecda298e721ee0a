"""Narrow a failing call down: take away whatever it does not need, and describe what is left."""

from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.explain.diagnosis import by_call, models
from hyperdft.conformance.explain.diagnosis.by_option import OMISSIONS, option_conditions
from hyperdft.conformance.explain.diagnosis.by_root import root_condition, show_roots
from hyperdft.conformance.explain.diagnosis.by_shape import shape_condition
from hyperdft.conformance.explain.diagnosis.conditions import Condition, condition
from hyperdft.conformance.explain.diagnosis.differences import neighbours, sentences
from hyperdft.conformance.explain.diagnosis.experiments import Experiments
from hyperdft.conformance.explain.diagnosis.interface import as_call_of, in_interface
from hyperdft.conformance.explain.evidence import Evidence
from hyperdft.conformance.explain.identify.probe import show_shape
from hyperdft.conformance.inputs.cases import Step, identity
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.judging.judgement import Judgement, Wrong
from hyperdft.conformance.judging.numpy_api.functions import FUNCTIONS
from hyperdft.conformance.records import Cause, Finding
from hyperdft.conformance.search.shrinking import minimise
from hyperdft.reference.transform import evaluate


def plainest(lab: Experiments, step: Step) -> Step:
    """The failing call nearest to a fixed plain one, so that a cause leads to one place from any check."""
    if lab.like.ends_worker:
        return step
    return minimise(step, _simplifications(lab, step), lab.fails, key=identity)


def _simplifications(lab: Experiments, step: Step) -> list[Callable[[Step], Sequence[Step]]]:
    everywhere: list[Callable[[Step], Sequence[Step]]] = [
        lambda s: [s.but(view="plain")],
        lambda s: [by_call.as_noise(s), *[s.but(exponent=0)] * (s.given is None)],
        lambda s: [s.but(seed=0)],
        lambda s: [by_call.in_precision(s, next(iter(lab.plan.factories)))] * (not s.dtype),
    ]
    if in_interface(step):
        omissions = [_omitting(omit) for omit in OMISSIONS.values()]
        return [*everywhere, *omissions, _in_earlier_functions]
    return [
        *everywhere,
        lambda s: [s.but(roots=lab.inputs(s).roots.mild[0])],
        lambda s: [s.but(function=FORWARD)],
        lambda s: [s.but(lengths=shape) for shape in takewhile(s.lengths.__ne__, lab.usual_shapes[:3])],
    ]


def _omitting(omit: Callable[[Step], Step]) -> Callable[[Step], Sequence[Step]]:
    return lambda step: [omit(step)]


def _in_earlier_functions(step: Step) -> list[Step]:
    """The functions of several axes are mostly built on those of one, which are listed before them."""
    ranked = sorted(FUNCTIONS, key=lambda name: FUNCTIONS[name].rank or 3)
    return [as_call_of(step, name) for name in ranked[: ranked.index(step.function)]]


def conditions_of(lab: Experiments, step: Step, evidence: Evidence) -> tuple[list[Condition], Step]:
    """What the failure needs, and the simplest call that has it all."""
    if lab.like.ends_worker:
        return list(_contrasts(lab, step)), step
    found = [by_call.layout_condition(lab, step)]
    if found[0] is None:
        signal, step = by_call.signal_condition(lab, step)
        if not in_interface(step):
            roots, step = root_condition(lab, step)
            shapes, step = shape_condition(lab, step, everywhere=not signal and not roots)
            found += [signal, roots, shapes]
        else:
            found.append(signal)
    if in_interface(step):
        found += option_conditions(lab, step, evidence)
    found += [
        by_call.direction_condition(lab, step),
        by_call.precision_condition(lab, step) if not step.dtype else None,
    ]
    return [each for each in found if each], step


def _contrasts(lab: Experiments, step: Step) -> Iterator[Condition]:
    """Each repeat of a crash or a hang is dear, so only the change likeliest to cure it is looked for."""
    mild = lab.inputs(step).roots.mild
    plain_noise = step.signal.kind is SignalKind.NOISE and not step.signal.exponent and not step.derived
    good = next((shape for shape in lab.usual_shapes if shape != step.lengths), step.lengths)
    changes: list[tuple[bool, Cause, str, Callable[[Step], Step]]] = [
        (
            step.view != "plain",
            Cause.LAYOUTS,
            f"on a {step.view} array, but not on a plain one",
            lambda s: s.but(view="plain"),
        ),
        (not plain_noise, Cause.SIGNALS, "on the signal of this check, but not on noise", by_call.as_noise),
        (
            step.roots not in mild,
            Cause.ROOTS,
            f"with {show_roots(lab, step.roots)}, but not with a generic root",
            lambda s: s.but(roots=mild[0]),
        ),
        (
            good != step.lengths and not in_interface(step),
            Cause.LENGTHS if len(good) == 1 else Cause.SHAPES,
            f"at {show_shape(step.lengths)}, but not at {show_shape(good)}",
            lambda s: s.but(lengths=good),
        ),
    ]
    for applies, cause, text, repair in changes:
        if applies and lab.passes(repair(step)):
            yield condition(lab, cause, f"It does so {text}.", repair)
            return


def how_it_is_wrong(lab: Experiments, judgement: Judgement, where: Sequence[Finding]) -> list[Finding]:
    """Models of the wrong values. Most need noise: on a special signal too many of them fit."""
    needs = {finding.cause for finding in where}
    if not isinstance(judgement, Wrong) or Cause.LAYOUTS in needs:
        return []
    if finding := models.not_finite(judgement):
        return [finding]
    step, algebra = judgement.step, lab.algebra
    plain = not in_interface(step)
    found = models.factor(lab, judgement, vary_shape=plain)
    if nearly := models.accuracy(judgement, rounding=not needs & {Cause.ROOTS, Cause.SIGNALS}):
        found = found or (
            models.bins(lab, judgement) if plain and step.signal.kind is SignalKind.NOISE else None
        )
        return [found, nearly] if found else [nearly]
    found = found or (_other_convention(lab, judgement) if plain else None)
    if not found and step.signal.kind is SignalKind.NOISE and plain:
        found = (
            models.negated_components(algebra, judgement)
            or models.wrong_components(algebra, judgement)
            or models.bins(lab, judgement)
            or (None if needs & {Cause.LENGTHS, Cause.SHAPES} else models.input_components(lab, step))
        )
    return [found] if found else []


def _other_convention(lab: Experiments, judgement: Wrong) -> Finding | None:
    step, call = judgement.step, judgement.exchange.call
    if all(step.lengths[axis] < 3 for axis in lab.convention.axes):
        return None  # There, too many slips look like another convention.
    for other in neighbours(lab.convention):
        if models.explains(
            judgement,
            evaluate(other, other.passes(call.roots), call.signal, inverse=step.function == INVERSE)[0],
        ):
            opening = "is the inverse of a transform which " * (step.function == INVERSE)
            differences = opening + "; and ".join(sentences(other, lab.convention)) + "."
            return Finding(
                Cause.CONVENTION, f"On one such call, {models.place(judgement).lower()}, it {differences}"
            )
    return None
