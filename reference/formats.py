"""The number formats that a candidate may work in. docs/accuracy.md gives the reasons for their limits."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NumberFormat:
    """A precision: its rounding, its range, and how much error it excuses."""

    name: str
    # The unit of error: the gap between 1 and the next number.
    epsilon: float
    # Signals are scaled by these powers of two, mildest first. They leave room for intermediate values.
    exponents: tuple[int, ...]
    # How many bits the small part of a "nearly" signal lies below the rest: under the usual `allclose`
    # thresholds, yet above the loose limit.
    gap: int
    # The largest k, the product of the norms of the passes, for which the limits still say much.
    max_condition: float
    # The loose limit is this many epsilons for each sample of each axis, up to `loose_cap`.
    loose_factor: float
    loose_cap: float
    # Rounding noise above this is that of the next narrower format.
    noise_cap: float


FORMATS = {
    each.name: each
    for each in (
        NumberFormat(
            name="float64",
            epsilon=2.0**-52,
            exponents=(0, -30, 30, -60, 140, -160, 600, -600, 900, -900),
            gap=28,
            max_condition=100.0,
            loose_factor=1024,
            loose_cap=2.0**-27,
            noise_cap=2.0**-27,
        ),
        NumberFormat(
            name="float32",
            epsilon=2.0**-23,
            exponents=(0, -15, 20, -30, 70, -70, 80, -80),
            gap=10,
            max_condition=4.0,
            loose_factor=16,
            loose_cap=1e-3,
            noise_cap=2.0**-14,
        ),
    )
}
