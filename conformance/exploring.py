"""Cases beyond the enumerated ones: Hypothesis draws the shape, signal and roots together."""

import zlib
from collections.abc import Sequence

import hypothesis
from hypothesis import strategies as st

from hyperdft.conformance.cases import Step, Stock
from hyperdft.conformance.shapes import Shape
from hyperdft.conformance.signals import EXPONENTS, Kind, Signal
from hyperdft.conformance.strategies import named_roots
from hyperdft.reference.roots.construct import NamedRoot


def draw_steps(stock: Stock, function: str, shapes: Sequence[Shape], components: range) -> list[Step]:
    """They are drawn before the candidate is called, so one that depends on earlier calls is never flaky."""
    declaration, sets = stock.declaration, stock.roots
    signals = st.builds(
        Signal,
        kind=st.sampled_from(Kind),
        lengths=st.sampled_from(shapes),
        seed=st.integers(0, 2**32),
        exponent=st.sampled_from(EXPONENTS[stock.precision]),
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

    @hypothesis.seed(zlib.crc32(f"{stock.seed} {function} {stock.precision}".encode()))
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=stock.profile.draws,
        phases=[hypothesis.Phase.generate],
        database=None,
        derandomize=False,
        deadline=None,
        verbosity=hypothesis.Verbosity.quiet,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(signals, st.tuples(*roots))
    def collect(signal: Signal, chosen: tuple[NamedRoot, ...]) -> None:
        drawn.append(Step(function, stock.precision, signal, chosen))

    collect()
    return drawn
