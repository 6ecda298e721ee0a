"""Which kernels a failure needs, and whether it is one of the gradient alone."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

from hyperdft.conformance.explain.diagnosis.experiments import CHEAP, Condition, Experiments
from hyperdft.conformance.explain.diagnosis.rules import Clause, RuleSearch
from hyperdft.conformance.explain.diagnosis.shape_clauses import length_clauses
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import InputFactory, Step
from hyperdft.conformance.inputs.factors import Amplitude, Taps, Values
from hyperdft.conformance.inputs.kernels import COPY_OF_X
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.inputs.traits import traits_of
from hyperdft.conformance.records import Cause, write_ranges

_EVERY = 20
_CONFIRMATIONS = 6


def plain_kernel(inputs: InputFactory, step: Step) -> Step:
    return Amplitude(inputs, "h").plain(Values(inputs, "h").plain(step)[0])[0]


def kernel_condition(experiments: Experiments, step: Step) -> Condition | None:
    """Whether it needs more of the kernel's values than noise has."""
    plain = partial(plain_kernel, experiments.factory(step))
    if not step.kernel or not experiments.passes(plain(step)):
        return None
    if step.kernel.exponent and experiments.passes(step.with_kernel(exponent=0)):
        found = finding(Cause.KERNELS, "kernel-amplitude", value=step.kernel.exponent)
    elif COPY_OF_X in step.kernel.traits and experiments.fails(plain(step).with_kernel(traits=(COPY_OF_X,))):
        found = finding(Cause.KERNELS, "kernel-copy", at=step.lengths)
    elif trait := _needed_trait(experiments, step, plain(step)):
        found = finding(Cause.KERNELS, "kernel-trait", at=step.lengths, traits=[trait])
    else:
        kinds = experiments.split(SignalKind, lambda kind: step.with_kernel(kind=kind))
        if kinds.failing:
            found = finding(
                Cause.KERNELS, "kernel-kinds", failing=[*map(str, kinds.failing)], tried=kinds.tried
            )
        else:
            found = finding(Cause.KERNELS, "kernel-special", at=step.lengths)
    return experiments.condition(found, plain)


def _needed_trait(experiments: Experiments, step: Step, plain: Step) -> str:
    """The weakest trait of the kernel that makes noise fail; if possible with more taps too."""
    operation = experiments.judge.operation
    kernel = operation.call(step).kernel
    if kernel is None or kernel.shape[: len(step.lengths)] != operation.kernel_of(step).lengths:
        return ""
    roomy = plain.but(lengths=experiments.inputs.shapes.fit([n + _CONFIRMATIONS for n in step.lengths]))
    longer = roomy.with_kernel(lengths=tuple(n + 4 for n in operation.kernel_of(step).lengths))
    traits = traits_of(experiments.algebra, operation.kernel_of(step).lengths).values()
    held = [trait.name for trait in reversed(traits) if trait.holds(kernel)]
    with experiments.using(0.5):
        for bases in ([plain, longer], [plain]):
            noises = [
                each.with_kernel(seed=seed) for each in bases for seed in range(_CONFIRMATIONS // len(bases))
            ]
            for name in held:
                if all(experiments.fails(each.with_kernel(traits=(name,))) for each in noises):
                    return name
    return ""


def taps_condition(experiments: Experiments, step: Step) -> Condition | None:
    """It names the signal's shape too, since most such faults depend on the two lengths together."""
    factory = experiments.factory(step)
    fitting = step.but(long_kernel=False)
    if step.long_kernel and experiments.passes(fitting):
        found = finding(Cause.KERNELS, "kernel-longer", at=step.lengths)
        return experiments.condition(found, partial(Step.but, long_kernel=False))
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
