"""Whether a failure needs a root with a part that is tiny, but not zero."""

from collections.abc import Iterator, Sequence
from itertools import cycle, islice, product

from hyperdft.conformance.explain.diagnosis import root_parts, thresholds
from hyperdft.conformance.explain.diagnosis.experiments import CONTRAST, Experiments, Split
from hyperdft.conformance.explain.diagnosis.root_parts import Part
from hyperdft.conformance.explain.diagnosis.thresholds import Resizing, Threshold
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.root_sets import RootSet
from hyperdft.conformance.records import Cause, Finding

_CONFIRMATIONS = 6
# A part of the root with that number.
_Place = tuple[int, Part]


def tiny_part(experiments: Experiments, step: Step, split: Split[RootSet]) -> Finding | None:
    """The widest statement that accounts for every root tried, and holds when generic roots are made so."""
    names, every = experiments.convention.free, root_parts.coefficients(experiments.algebra)
    subjects = [("some root", range(len(names)))] * (len(names) > 1) + [(n, [k]) for k, n in enumerate(names)]
    kinds = [
        ("", every),
        *((part.name, [part]) for part in (*root_parts.groups(experiments.algebra), *every)),
    ]
    for (name, parts), (subject, numbers) in product(kinds, subjects):
        places = list(product(numbers, parts))
        if threshold := _threshold(experiments, step, split, places):
            return finding(Cause.ROOTS, "tiny-part", root=subject, part=name, **threshold.facts)
    return None


def _threshold(
    experiments: Experiments, step: Step, split: Split[RootSet], places: Sequence[_Place]
) -> Threshold | None:
    allowed = experiments.studied.allowed

    def sizes(roots: RootSet, least: float) -> list[float]:
        return [size for n, part in places if (size := part.size(roots[n].value)) > least]

    # Far below the budget, a part does no harm when it is dropped.
    largest = max(min(sizes(roots, allowed / CONTRAST**2), default=1.0) for roots in split.failing)
    if largest >= thresholds.PLAINLY_NOT_ZERO:
        return None
    resizings = list(islice(_resizings(experiments, step, split, places, largest), _CONFIRMATIONS))
    if not resizings or not (limit := thresholds.edge(experiments, resizings[0], largest / 2)):
        return None
    threshold = thresholds.confirmed(experiments, limit, resizings[1:])
    harmful = (size for roots in split.passing for size in sizes(roots, allowed * CONTRAST))
    return threshold if threshold and min(harmful, default=1.0) > limit / threshold.margin else None


def _resizings(
    experiments: Experiments, step: Step, split: Split[RootSet], places: Sequence[_Place], size: float
) -> Iterator[Resizing]:
    """Of generic roots that pass, each in another place, with the first and last places among them."""
    algebra, sets = experiments.algebra, experiments.factory(step).roots

    def resizing(roots: RootSet, n: int, part: Part) -> Resizing:
        def resized(size: float) -> Step | None:
            changed = root_parts.with_value(
                sets, algebra, roots, n, part.resized(algebra, roots[n].value, size)
            )
            return step.but(roots=changed) if changed else None

        return resized

    generic = [roots for roots in split.passing if all(root.position == "generic" for root in roots)]
    ends = [place for pair in zip(places, reversed(places), strict=True) for place in pair]
    for roots, place in islice(zip(cycle(generic), cycle(ends)), 8 * _CONFIRMATIONS):
        if (each := resizing(roots, *place))(size) and each(thresholds.PLAINLY_NOT_ZERO):
            yield each
