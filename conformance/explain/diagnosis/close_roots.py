"""How close a root has to be to a special one, or to another free root, for a call to fail."""

from collections.abc import Iterator, Sequence
from itertools import islice

from hyperdft.conformance.explain.diagnosis import thresholds
from hyperdft.conformance.explain.diagnosis.experiments import Experiments
from hyperdft.conformance.explain.diagnosis.root_parts import root_near, with_value
from hyperdft.conformance.explain.diagnosis.thresholds import Resizing, Threshold
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.root_sets import RootSet
from hyperdft.reference.arrays import Array

_DIRECTIONS = 4


def reach(
    experiments: Experiments, step: Step, roots: RootSet, number: int, centres: Sequence[Array]
) -> Threshold | None:
    """The root of that number fails near one of those centres. It is moved away in several directions."""
    own = roots[number].value
    centre = min(centres, key=lambda centre: abs(own - centre).max())
    rays = list(islice(_rays(experiments, step, roots, number, centre), _DIRECTIONS))
    limit = thresholds.edge(experiments, rays[0], float(abs(own - centre).max()) / 2) if rays else None
    return thresholds.confirmed(experiments, limit, rays[1:]) if limit else None


def _rays(
    experiments: Experiments, step: Step, roots: RootSet, number: int, centre: Array
) -> Iterator[Resizing]:
    algebra, sets = experiments.algebra, experiments.factory(step).roots

    def ray(direction: Array) -> Resizing:
        def at(distance: float) -> Step | None:
            moved = with_value(
                sets, algebra, roots, number, root_near(algebra, centre + distance * direction)
            )
            return step.but(roots=moved) if moved else None

        return at

    for generic in sets.mild:
        # Toward another root, as far as that leaves the square as it is.
        other = generic[number].value
        tangent = other + algebra.multiply(algebra.multiply(centre, other), centre)
        if (size := abs(tangent).max()) > thresholds.PLAINLY_NOT_ZERO:
            yield ray(tangent / size)
