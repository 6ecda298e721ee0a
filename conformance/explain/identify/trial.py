"""Hold a description against its function on one fresh signal, by the oracle and the suite's error budget."""

from collections.abc import Sequence
from dataclasses import replace
from math import prod, sqrt

import numpy as np

from hyperdft.conformance.explain.identify.description import Description, as_passed
from hyperdft.conformance.explain.identify.probe import Shape
from hyperdft.conformance.judging import budget
from hyperdft.reference.arrays import Array
from hyperdft.reference.convention import Convention
from hyperdft.reference.roots.classes import classes
from hyperdft.reference.roots.construct import generic_root
from hyperdft.reference.transform import evaluate


def error_and_limits(
    claimed: Convention,
    roots: Sequence[Array],
    signal: Array,
    got: Array,
    precision: str,
    *,
    inverse: bool = False,
) -> tuple[float, budget.Limits]:
    """The error of a result as the transform of a noise signal, and the limits that apply to it."""
    passes, shape = claimed.passes(roots), signal.shape[: claimed.ndim]
    want, _ = evaluate(claimed, passes, signal, inverse=inverse)
    samples, k = claimed.samples(shape), budget.condition(passes)
    scale = abs(claimed.scale(samples, inverse=inverse)[0]) * sqrt(samples) * budget.magnitude(signal) * k
    limits = budget.limits(precision, tuple(shape[axis] for axis in claimed.axes), k)
    return budget.error(got.reshape(want.shape), want, scale, prod(shape)), limits


def miss(
    found: Description,
    shape: Shape,
    precision: str,
    *,
    roots: Sequence[Array] | None = None,
    amplitude: float = 1.0,
    inverse: bool = False,
) -> str:
    """How the function departs from the description, or nothing if it does not. Raises NoAnswer."""
    algebra = found.convention.algebra
    probe = replace(found.probe, precision=precision)
    if roots is None:
        seeds = range(sum(shape) + 3, sum(shape) + 3 + found.arguments)
        roots = [generic_root(algebra, classes(algebra)[0], seed, 1.5).value for seed in seeds]
    roots = [probe.rounded(root) for root in roots]
    free = [roots[n] for n in found.used]
    takes, gives = found.components, found.output_components
    noise = takes.decode(amplitude * probe.noise(np.random.default_rng([2, *shape]), shape))
    signal = noise.reshape(*shape, *algebra.sample_shape)
    if inverse:
        takes, gives = gives, takes
        if probe.scalar_slot is not None:  # Its inverse need only take the spectra of pure signals.
            signal = probe.rounded(evaluate(found.convention, found.convention.passes(free), signal)[0])
    passed = [as_passed(probe, found.components, root) for root in roots]
    got = gives.decode(probe(takes.encode(signal.reshape(noise.shape)), passed))
    error, limits = error_and_limits(found.convention, free, signal, got, precision, inverse=inverse)
    return "" if error <= limits.loose else f"is off by {error:.2g} (allowed {limits.loose:.2g})"
