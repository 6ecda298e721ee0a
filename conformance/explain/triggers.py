"""When a candidate fails: each aspect of a failing call is varied in turn, and what it needs is stated."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import takewhile

from hyperdft.adapters.calls import FORWARD
from hyperdft.conformance.explain.clauses import in_words
from hyperdft.conformance.explain.experiments import CHEAP, Experiments
from hyperdft.conformance.explain.features import calls
from hyperdft.conformance.explain.features.aspect import Aspect
from hyperdft.conformance.explain.features.roots import FreeRoots
from hyperdft.conformance.explain.features.shapes import Lengths
from hyperdft.conformance.explain.features.signals import Samples
from hyperdft.conformance.explain.findings import Support, Trigger
from hyperdft.conformance.explain.interface import in_interface, simpler_calls
from hyperdft.conformance.explain.rules import Result, Rule, Search, Space
from hyperdft.conformance.inputs import factors
from hyperdft.conformance.inputs.cases import Step, identity
from hyperdft.conformance.records import Cause
from hyperdft.conformance.records.words import first_few, listing
from hyperdft.conformance.search.shrinking import Move, minimise

AspectOf = Callable[[Experiments, Step], Aspect]

# In the order in which they are varied. A new one needs only a row here.
ASPECTS: tuple[AspectOf, ...] = (
    calls.GRADIENT,
    calls.LAYOUT,
    calls.OUT,
    calls.DTYPE,
    calls.NORM_ARGUMENT,
    calls.SizeArgument,
    calls.AXES_ARGUMENT,
    calls.BATCH,
    Samples,
    partial(Samples, argument="h"),
    FreeRoots,
    Lengths,
    calls.ModuleFunctions,
    calls.DIRECTION,
    calls.PRECISION,
)

# In small calls: for an aspect's ordinary values, and for a survey of the others before any rule is tried.
_ORDINARY, _SURVEY = 120, 500
_SHOWN = 6
_OTHER_FAILURES = 40


@dataclass(frozen=True, eq=False)
class Need:
    """Something that a failure needs. `cure` passes, and `passing` are the values that always did."""

    trigger: Trigger
    aspect: Aspect
    rule: Rule[Step] | None
    cure: Step
    passing: frozenset[str]

    def is_contradicted_by(self, other: Step) -> bool:
        """Whether the trigger says that this call passes."""
        if self.aspect.like(other, self.cure) is None:
            return False
        return not self.rule.holds(other) if self.rule else self.aspect.show(other) in self.passing

    def is_shared_by(self, other: Step) -> bool:
        """Whether another failing call has it too, and passes without it."""
        aspect, cured = self.aspect, self.aspect.like(other, self.cure)
        if cured is None or self.is_contradicted_by(other):
            return False
        return not aspect.cures or aspect.experiments.is_cured(cured)


def plainest(experiments: Experiments, step: Step, among: Callable[[Step], bool] = lambda _: True) -> Step:
    """The failing call nearest to a fixed plain one, so that a cause leads to one place from any check."""
    if experiments.studied.fault in (Cause.HANG, Cause.MEMORY):
        return step
    if step.kernel:  # So that it keeps its lengths when its values change.
        step = step.with_kernel(lengths=experiments.operation.kernel_of(step).lengths)

    def usual_shapes(own: Step) -> list[Step]:
        shapes = takewhile(own.lengths.__ne__, experiments.usual_shapes(len(own.lengths))[:3])
        return [own.but(lengths=shape) for shape in shapes]

    def each_factor(own: Step) -> list[Step]:
        inputs = experiments.operation.inputs_for(experiments.factory(own), own.function)
        every = (*factors.qualities_of(inputs), *factors.taps_of(inputs))
        return [plainer for factor in every for plainer in factor.plainer(own)]

    moves: list[Move[Step]] = [
        lambda s: [s.but(gradient=""), calls.in_precision(s, next(iter(experiments.inputs.factories)))],
        usual_shapes,
        each_factor,
        lambda s: simpler_calls(s) if in_interface(s) else [s.but(function=FORWARD)],
        lambda s: Samples(experiments, s, "h").as_noise_with_traits() if s.kernel else [],
        lambda s: Samples(experiments, s).as_noise_with_traits(),
    ]
    with experiments.using(0.4):
        return minimise(step, moves, lambda each: experiments.fails(each) and among(each), key=identity)


def needs_of(
    experiments: Experiments, step: Step, failing: Sequence[Step], aspects: Sequence[AspectOf] = ASPECTS
) -> tuple[list[Need], Step]:
    """What the failure needs, and the simplest call that has it all. `failing` are others like it."""
    needs: list[Need] = []
    for aspect_of in aspects:
        aspect = aspect_of(experiments, step)
        # What a special signal holds changes with its length, so without a rule that would be blamed.
        if isinstance(aspect, Lengths) and any(isinstance(n.aspect, Samples) and not n.rule for n in needs):
            continue
        with experiments.using(0.9 if isinstance(aspect, Lengths) else 0.5):
            search = _search(aspect, failing, [need.rule for need in needs if need.rule])
            if search is None:
                continue
            rule = search.rule()
        wrong, right = (sorted(search.found(r), key=aspect.simplicity) for r in (Result.FAILS, Result.PASSES))
        cure = (search.binding or right)[0]
        # A first call with a new shape, direction or precision may pass only because it makes a new plan.
        if cure.samples <= CHEAP and not (experiments.is_cured(cure) and experiments.is_cured(cure)):
            continue
        always = frozenset(map(aspect.show, right)) - frozenset(map(aspect.show, wrong))
        cause = aspect.cause_of(wrong, search.binding)
        needs.append(Need(_trigger(aspect, cause, rule, wrong, right), aspect, rule, cure, always))
        if isinstance(aspect, Lengths):
            step = next(
                (each for each in wrong if aspect.is_revealing(each) or each.samples > CHEAP), wrong[-1]
            )
    return needs, step


def _search(aspect: Aspect, failing: Sequence[Step], kept: Sequence[Rule[Step]]) -> Search[Step] | None:
    """One that has surveyed the aspect's values, if some pass. It tries none that break a `kept` rule."""
    experiments, step = aspect.experiments, aspect.step
    ordinary, calls_left = list[Step](), float(_ORDINARY)
    for each in filter(experiments.may_call, aspect.ordinary()):
        if len(ordinary) < 2 or (calls_left > 0 and not experiments.studied.ends_worker):
            ordinary.append(each)
            calls_left -= experiments.cost(each)

    def test(each: Step) -> Result:
        if each is step:
            return Result.FAILS
        return experiments.result(each) if all(rule.holds(each) for rule in kept) else Result.UNKNOWN

    passes = [each for each in ordinary if test(each) is Result.PASSES]
    if not any(aspect.is_revealing(each) or not aspect.is_revealing(step) for each in passes):
        return None
    features = list(aspect.features())
    allows = lambda each: each is step or experiments.may_call(each)  # noqa: E731
    search = Search(
        Space(features, aspect.key, experiments.cost, allows, aspect.is_revealing, aspect.relatives), test
    )
    others = [aspect.like(step, other) for other in failing[:_OTHER_FAILURES]] if features else []
    for row in search.add([step, *passes, *ordinary]):
        search.run(row)
    with experiments.using(0.4):
        for row in search.add(filter(None, others) if features else aspect.others()):
            search.run(row)
        if features:
            search.survey(aspect.others(), 0 if experiments.studied.ends_worker else _SURVEY)
    return search


def _trigger(
    aspect: Aspect, cause: Cause, rule: Rule[Step] | None, failing: Sequence[Step], passing: Sequence[Step]
) -> Trigger:
    fails, passes = (Counter(map(aspect.show, steps)) for steps in (failing, passing))
    wrong = [f"{each} ({n} of {n + passes[each]})" if each in passes else each for each, n in fails.items()]
    on, tried = aspect.preposition, len(failing) + len(passing)
    counts = f"{on} {len(failing):,} of the {tried:,} {aspect.noun} tried"
    support, scope = Support.OBSERVED, aspect.scope(first_few(wrong, 3))
    if rule and rule.is_whole:
        support, scope = Support.RULE, f"calls where {in_words(rule.clauses)}"
        where = "only where" if aspect.is_searchable else "where"
        text = f"It fails {where} {in_words(rule.clauses)}: {counts}."
    elif rule:
        support, scope = Support.PARTIAL, f"some calls where {in_words(rule.clauses)}"
        text = f"It fails {counts}. In each of them {in_words(rule.clauses)}, but some such calls pass."
    elif len(wrong) > _SHOWN:
        text = f"It fails {counts}, such as {listing(wrong[:3])}."
    elif len(passes) > 3 or isinstance(aspect, Lengths):
        text = f"Of {tried:,} {aspect.noun} tried, it fails only {on} {listing(wrong)}."
    else:
        text = f"It fails {on} {listing(wrong)}, and passes {on} {listing(list(passes))}."
    clauses = tuple(sorted(clause.text for clause in rule.clauses)) if rule else ()
    every = ", ".join(wrong) if len(wrong) > _SHOWN and support is not Support.RULE else ""
    return Trigger(
        cause, text, support, clauses, tuple(fails)[:_SHOWN], tuple(passes)[:_SHOWN], tried, scope, every
    )
