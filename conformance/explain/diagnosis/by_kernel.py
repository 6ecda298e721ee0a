"""Which kernels a failure needs, and whether it is one of the gradient alone."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, product

from hyperdft.conformance.explain.diagnosis.experiments import CHEAP, Condition, Experiments
from hyperdft.conformance.explain.diagnosis.rules import Clause, RuleSearch
from hyperdft.conformance.explain.diagnosis.shape_clauses import length_clauses
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.factors import KernelValues, Taps
from hyperdft.conformance.inputs.kernels import KERNEL_KINDS
from hyperdft.conformance.inputs.traits import traits_of
from hyperdft.conformance.records import Cause, Finding, write_ranges

_EVERY = 20
_MANY = 6


def kernel_condition(experiments: Experiments, step: Step) -> Condition | None:
    """Whether it needs more of the kernel's values than noise has."""
    values = KernelValues(experiments.factory(step))
    if not step.kernel or not experiments.passes(values.plain(step)[0]):
        return None
    if step.kernel.exponent and experiments.passes(step.with_kernel(exponent=0)):
        found = finding(Cause.KERNELS, "kernel-amplitude", value=step.kernel.exponent)
    else:
        kinds = experiments.split(KERNEL_KINDS, lambda kind: step.with_kernel(kind=kind))
        failing = [*map(str, kinds.failing)] or [step.kernel.kind]
        found = _by_trait(experiments, step) or finding(
            Cause.KERNELS, "kernel-kinds", failing=failing, tried=kinds.tried
        )
    return experiments.condition(found, lambda other: values.plain(other)[0])


def _by_trait(experiments: Experiments, step: Step) -> Finding | None:
    """A kernel is always a recipe, so a trait cannot be given to it. It is looked for among many kernels."""
    operation, claim = experiments.judge.operation, experiments.inputs.declaration.claim
    own = operation.kernel_of(step).lengths
    longer = step.but(lengths=experiments.inputs.shapes.fit([n + 4 for n in step.lengths]))
    base = longer if experiments.fails(longer) else step
    taps = [tuple(n + more for n in own) for more in range(4)] if claim.has_taps else [own]
    recipes = product(taps, KERNEL_KINDS, range(2))
    calls = (base.with_kernel(lengths=n, kind=kind, seed=seed, flaw=()) for n, kind, seed in recipes)
    with experiments.using(0.5):
        split = experiments.split(calls, lambda call: call)

    def traits(call: Step) -> list[str] | None:
        kernel = operation.call(call).kernel
        assert kernel is not None
        every = traits_of(experiments.algebra, operation.kernel_of(call).lengths)
        return [trait.name for trait in every.values() if trait.holds(kernel)] if kernel.any() else None

    failing, passing = (
        [t for t in map(traits, each) if t is not None] for each in (split.failing, split.passing)
    )
    shared = [name for name in failing[0] if all(name in each for each in failing)] if failing else []
    exceptions = {name: sum(name in each for each in passing) for name in reversed(shared)}
    best = min(exceptions, key=exceptions.__getitem__, default=None)
    if best is None or len(failing) < _MANY or exceptions[best] > min(2 * len(failing), len(passing) // 4):
        return None
    facts = {"traits": [best], "count": len(failing), "tried": split.tried, "passing": exceptions[best]}
    return finding(Cause.KERNELS, "kernel-trait", at=base.lengths, **facts)


def taps_condition(experiments: Experiments, step: Step) -> Condition | None:
    """It names the signal's shape too, since most such faults depend on the two lengths together."""
    factory = experiments.factory(step)
    axes = experiments.convention.axes if factory.declaration.claim.has_taps else ()
    return next((each for axis in axes for each in _on_axis(experiments, step, Taps(factory, axis))), None)


class _TapSearch(RuleSearch[int]):
    def __init__(self, experiments: Experiments, step: Step, taps: Taps) -> None:
        super().__init__(experiments, partial(taps.at, step))
        self._most = step.lengths[taps.axis]

    def is_revealing(self, value: int) -> bool:
        """With one tap, most slips vanish."""
        return value > 1

    def clauses(self, failing: Sequence[int]) -> Iterator[Clause[int]]:
        return (replace(clause, subject="kernel") for clause in length_clauses(sorted(failing)))

    def fresh(self) -> Iterable[int]:
        near = (n + offset for n in self.split.failing[:3] for offset in range(-_EVERY, _EVERY))
        return (n for n in chain(near, range(1, _EVERY**2), [self._most]) if 0 < n <= self._most)

    def between(self, clause: Clause[int], passes: int, fails: int, base: int) -> Iterable[int] | None:
        inner = range(min(passes, fails) + 1, max(passes, fails))
        return sorted(inner, key=lambda n: abs(2 * n - passes - fails)) if clause.measure is int else None


def _on_axis(experiments: Experiments, step: Step, taps: Taps) -> Iterator[Condition]:
    # A short signal leaves room for too few kernels.
    roomy = step.but(lengths=experiments.inputs.shapes.fit([max(n, _EVERY + n % 2) for n in step.lengths]))
    step = roomy if roomy.samples <= CHEAP and experiments.fails(roomy) else step
    own, most, search = taps.value(step), step.lengths[taps.axis], _TapSearch(experiments, step, taps)
    for length in sorted({*range(1, 8), *range(own - 2, own + 3), own // 2, most}):
        if 0 < length <= most:
            search.run(length)
    split = search.split
    if split.failing and (passing := list(filter(search.is_revealing, split.passing))):
        with experiments.using(0.5):
            rule = search.rule()
        failing, passes = (write_ranges(set(each)) for each in (split.failing, split.passing))
        axis = taps.axis if len(step.lengths) > 1 else None
        facts = {"at": step.lengths, "axis": axis, "failing": failing, "passing": passes}
        found = finding(Cause.KERNELS, "kernel-lengths", **facts)
        if rule and rule.standing == "rule":
            found = finding(Cause.KERNELS, "kernel-rule", rule=rule.facts, **facts)

        def needed_by(other: Step) -> bool:
            lengths = (taps.value(other) - 1, taps.value(other) + 1, passing[0], 1)
            return any(experiments.is_cured(taps.at(other, n)) for n in lengths)

        yield Condition(found, needed_by)


def gradient_condition(experiments: Experiments, step: Step) -> Condition | None:
    if not step.gradient or not experiments.passes(step.but(gradient="")):
        return None
    found = finding(Cause.GRADIENT, "gradient", argument=step.gradient)
    return Condition(found, lambda other: other.gradient == step.gradient)
