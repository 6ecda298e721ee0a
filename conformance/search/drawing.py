"""Cases beyond the enumerated ones: Hypothesis draws the shape, signal and roots together."""

import zlib
from collections.abc import Sequence

import hypothesis
from hypothesis import strategies as st

from hyperdft.conformance.inputs.cases import InputFactory, Step
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.conformance.inputs.strategies import named_roots
from hyperdft.reference.formats import FORMATS
from hyperdft.reference.roots.construct import NamedRoot


def draw_steps(inputs: InputFactory, function: str, shapes: Sequence[Shape], components: range) -> list[Step]:
    """They are drawn before the candidate is called, so one that depends on earlier calls is never flaky."""
    declaration, sets = inputs.declaration, inputs.roots
    signals = st.builds(
        Signal,
        kind=st.sampled_from(SignalKind),
        lengths=st.sampled_from(shapes),
        seed=st.integers(0, 2**32),
        exponent=st.sampled_from(FORMATS[inputs.precision].exponents),
        component=st.sampled_from(components),
    )
    roots = [
        named_roots(
            declaration.convention.algebra, max_norm=sets.max_norm, classes=declaration.root_classes
        ).map(
            lambda root, fallback=fallback: root if sets.accepts(root) else fallback  # type: ignore[misc]
        )
        for fallback in sets.mild[0]
    ]
    drawn: list[Step] = []

    @hypothesis.seed(zlib.crc32(f"{inputs.seed} {function} {inputs.precision}".encode()))
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=inputs.profile.draws,
        phases=[hypothesis.Phase.generate],
        database=None,
        derandomize=False,
        deadline=None,
        verbosity=hypothesis.Verbosity.quiet,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(signals, st.tuples(*roots))
    def collect(signal: Signal, chosen: tuple[NamedRoot, ...]) -> None:
        drawn.append(Step(function, inputs.precision, signal, chosen))

    collect()
    return drawn
