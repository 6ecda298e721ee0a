"""The table of models, and the search for the first that gives a wrong result."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice

import numpy as np

from hyperdft.conformance.explain.experiments import CHEAP, Experiments
from hyperdft.conformance.explain.features.calls import function_name
from hyperdft.conformance.explain.findings import Fit
from hyperdft.conformance.explain.interface import in_interface
from hyperdft.conformance.explain.models import formulas, one_pass, patterns
from hyperdft.conformance.explain.models.guess import Guess
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.judging.judgement import Wrong
from hyperdft.conformance.records.words import length_or_shape

_SEEDS = 4
_OTHER_SHAPES = 6

_Calls = Callable[[Experiments, Step], Iterable[Step]]


def _any_call(_: Experiments, step: Step) -> list[Step]:
    return [step]


def _on_noise(_: Experiments, step: Step) -> list[Step]:
    """On a special signal too many models fit. In an unusual layout the values come from other memory."""
    is_noise = step.is_noise and (step.kernel is None or step.kernel.is_noise)
    return [step] if is_noise and step.view == "plain" else []


def _of_transform(experiments: Experiments, step: Step) -> list[Step]:
    """The noise may have the traits that the failure needs."""
    is_bare = experiments.operation.is_plain(step) and not in_interface(step) and step.view == "plain"
    return [step] if is_bare and step.signal.kind is SignalKind.NOISE else []


def _of_one_pass(experiments: Experiments, step: Step) -> Iterator[Step]:
    for each in _of_transform(experiments, step) if step.is_noise and step.samples <= CHEAP else ():
        yield from one_pass.each_pass_alone(experiments, each)


@dataclass(frozen=True)
class Model:
    """`guesses` fits it to a wrong result, and `calls` gives the variations of a call to fit it to.

    A guess has to hold on fresh noise too, and that of a `general` model at the other shapes that fail.
    """

    guesses: Callable[[Experiments, Wrong], Iterable[Guess]]
    calls: _Calls
    general: bool = False


# The first that fits is named. A new one needs only a row here.
MODELS = (
    Model(formulas.other_norms, _on_noise, general=True),
    Model(formulas.constant_factor, _on_noise, general=True),
    Model(formulas.scales_by_size, _on_noise, general=True),
    Model(formulas.factor_by_size, _on_noise, general=True),
    Model(formulas.constant_factor, _any_call),
    Model(formulas.other_conventions, _of_transform),
    Model(formulas.ignored_parts_of_roots, _of_transform, general=True),
    Model(formulas.classic_slips, _on_noise, general=True),
    Model(partial(patterns.patterns, patterns.simple_components), _on_noise),
    Model(partial(patterns.patterns, patterns.places), _on_noise),
    Model(one_pass.other_root, _of_one_pass),
    Model(one_pass.product_signs, _of_one_pass),
    Model(partial(patterns.patterns, patterns.wrong_components), _on_noise),
)


def first_fit(experiments: Experiments, wrong: Wrong) -> tuple[Fit | None, Guess | None]:
    """The statement of the first model that fits, and its guess if the model is a general one."""

    @cache
    def judged(step: Step) -> Wrong | None:
        return wrong if step is wrong.step else experiments.wrong(step)

    @cache
    def fresh(step: Step) -> Wrong | None:
        """The same call on other values, if some fail."""
        others = (experiments.wrong(_reseeded(step, more)) for more in range(1, _SEEDS + 1))
        own, samples = experiments.operation.samples(step), experiments.operation.samples
        return next((each for each in others if each and not np.array_equal(samples(each.step), own)), None)

    @cache
    def at_other_shapes() -> list[Wrong]:
        return list(
            islice(
                filter(None, map(experiments.wrong, _other_shapes(experiments, wrong.step))), _OTHER_SHAPES
            )
        )

    for model in MODELS:
        for first in filter(None, map(judged, model.calls(experiments, wrong.step))):
            for guess in model.guesses(experiments, first) if np.isfinite(first.got).all() else ():
                if not guess.fits(first) or not (second := fresh(first.step)) or not guess.fits(second):
                    continue
                if not model.general:
                    return _stated(f"At {length_or_shape(first.step.lengths)}", guess), None
                if at_other_shapes() and all(map(guess.fits, at_other_shapes())):
                    return _stated(_extent(experiments, wrong.step, guess), guess), guess
    return None, None


def _stated(where: str, guess: Guess) -> Fit:
    return Fit(guess.cause, f"{where} {guess.claim}.", guess.claim, guess.changes_formula)


def _extent(experiments: Experiments, step: Step, guess: Guess) -> str:
    """Of which failing calls the guess may be stated."""
    others = filter(None, map(experiments.wrong, _of_each_kind(experiments, step)))
    misfits = {each.step.function for each in others if np.isfinite(each.got).all() and not guess.fits(each)}
    if step.function in misfits:
        return "In some failing calls"
    return f"Where {function_name(experiments, step)} fails," if misfits else "Where it fails,"


def _of_each_kind(experiments: Experiments, step: Step) -> list[Step]:
    """The last call that failed in each function and on each kind of values. It is the nearest to an edge."""
    last = {
        (each.function, each.view, each.derived, each.signal.kind, each.kernel and each.kernel.kind): each
        for each in experiments.failing
        if in_interface(each) == in_interface(step) and each.samples <= max(2 * step.samples, 1024)
    }
    return list(last.values())


def _reseeded(step: Step, more: int) -> Step:
    step = step.but(seed=step.signal.seed + more)
    return step.with_kernel(seed=step.kernel.seed + more) if step.kernel else step


def _other_shapes(experiments: Experiments, step: Step) -> Iterator[Step]:
    """Calls like it that have failed, from all stages of the experiments, and then its neighbours."""
    alike = [
        each
        for each in experiments.failing
        if (each.function, each.options, each.roots, each.gradient)
        == (step.function, step.options, step.roots, step.gradient)
        and _on_noise(experiments, each)
        and each.lengths != step.lengths
        and each.samples <= max(2 * step.samples, 1024)
        and experiments.is_revealing(each.lengths)
    ]
    yield from alike[:: max(len(alike) // _OTHER_SHAPES, 1)]
    yield from (step.but(lengths=tuple(n + more for n in step.lengths)) for more in (1, 2))
