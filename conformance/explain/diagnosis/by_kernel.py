"""Which kernels a failure needs, and whether it is one of the gradient alone."""

from collections.abc import Iterator

from msgspec.structs import replace

from hyperdft.conformance.explain.diagnosis.experiments import Condition, Experiments
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.factors import KernelValues, Taps
from hyperdft.conformance.inputs.kernels import KERNEL_KINDS
from hyperdft.conformance.records import Cause, write_ranges

_EVERY = 20


def kernel_condition(experiments: Experiments, step: Step) -> Condition | None:
    values = KernelValues(experiments.factory(step))
    if step.kernel and experiments.passes(values.plain(step)[0]):
        if step.kernel.exponent and experiments.passes(step.with_kernel(exponent=0)):
            found = finding(Cause.KERNELS, "kernel-amplitude", value=step.kernel.exponent)
        else:
            kinds = experiments.split(KERNEL_KINDS, lambda kind: step.with_kernel(kind=kind))
            found = finding(
                Cause.KERNELS, "kernel-kinds", failing=kinds.failing or [step.kernel.kind], tried=kinds.tried
            )
        return experiments.condition(found, lambda other: values.plain(other)[0])
    return None


def taps_condition(experiments: Experiments, step: Step) -> Condition | None:
    """It names the signal's shape too, since most such faults depend on the two lengths together."""
    factory = experiments.factory(step)
    axes = experiments.convention.axes if factory.declaration.claim.has_taps else ()
    return next((each for axis in axes for each in _on_axis(experiments, step, Taps(factory, axis))), None)


def _on_axis(experiments: Experiments, step: Step, taps: Taps) -> Iterator[Condition]:
    own, most = taps.value(step), step.lengths[taps.axis]
    wanted = {*range(1, _EVERY), *range(own - 2, own + 3), own // 2, most}
    split = experiments.split(sorted(n for n in wanted if 0 < n <= most), lambda n: taps.at(step, n))
    # With one tap, most slips vanish.
    if split.failing and (passing := [n for n in split.passing if n > 1]):
        failing, passes = (write_ranges(set(each)) for each in (split.failing, split.passing))
        axis = taps.axis if len(step.lengths) > 1 else None
        found = finding(
            Cause.KERNELS, "kernel-lengths", at=step.lengths, axis=axis, failing=failing, passing=passes
        )
        parities = {n % 2 for n in split.failing}
        if len(split.failing) > 1 and len(parities) == 1 and not parities & {n % 2 for n in passing}:
            found = replace(
                found,
                kind="kernel-parity",
                facts=found.facts | {"parity": "odd" if 1 in parities else "even"},
            )

        def needed_by(other: Step) -> bool:
            lengths = (taps.value(other) - 1, taps.value(other) + 1, passing[0], 1)
            return any(experiments.is_cured(taps.at(other, n)) for n in lengths)

        yield Condition(found, needed_by)


def gradient_condition(experiments: Experiments, step: Step) -> Condition | None:
    if not step.gradient or not experiments.passes(step.but(gradient="")):
        return None
    found = finding(Cause.GRADIENT, "gradient", argument=step.gradient)
    return Condition(found, lambda other: other.gradient == step.gradient)
