"""The free roots as something to vary, and their features. Most are a distance from something special."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations, product

import numpy as np

from hyperdft.conformance.explain.clauses import Feature, Test, boolean
from hyperdft.conformance.explain.experiments import CONTRAST
from hyperdft.conformance.explain.features.aspect import Aspect
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.root_sets import GENERIC, RootSets
from hyperdft.conformance.records import Cause
from hyperdft.reference.algebra import Algebra, Side, real_matrix
from hyperdft.reference.arrays import Array
from hyperdft.reference.notation import show_element
from hyperdft.reference.root import norm
from hyperdft.reference.roots.classes import Kind, RootClass, classify
from hyperdft.reference.roots.construct import NamedRoot, special_roots

# From the values of all the roots to the special value that one of them is compared with.
_Special = Callable[[Sequence[Array]], Array]

_FEW_BLADES = 8
# Newton's method is used up to so many reals, for so many steps, until the square is this exact.
_MOST_REALS, _STEPS, _EXACT = 128, 40, 4e-16
_ROUNDING = 1e-14


class FreeRoots(Aspect):
    cause, noun = Cause.ROOTS, "choices of root"

    def ordinary(self) -> list[Step]:
        sets = self.experiments.factory(self.step).roots
        if not self.step.roots or (self.experiments.studied.ends_worker and self.step.roots in sets.mild):
            return []
        return [self.step.but(roots=roots) for roots in (*sets.mild, *sets.typical)]

    def others(self) -> Iterator[Step]:
        inputs, sets = self.experiments.inputs, self.experiments.factory(self.step).roots
        listed = [*sets.all, *sets.rearranged, *sets.stretched]
        # Most listed roots are special, and a rule about coefficients is decided in between them.
        for more in range(1, 4 if self.experiments.algebra.real_dimension <= _FEW_BLADES else 1):
            listed += RootSets(inputs.declaration, self.step.precision, inputs.seed + more).mild
        return (self.step.but(roots=roots) for roots in listed)

    def relatives(self, step: Step) -> Iterator[Step]:
        """Each root in turn gives way to the typical ones, while the others stay."""
        sets = self.experiments.factory(step).roots
        for n, typical in product(range(len(step.roots)), sets.typical):
            yield step.but(roots=sets.with_root(n, typical[n], step.roots))

    def key(self, step: Step) -> tuple[bytes, ...]:
        return tuple((root.value + 0.0).tobytes() for root in step.roots)

    def like(self, step: Step, other: Step) -> Step:
        return step.but(roots=other.roots)

    def show(self, step: Step) -> str:
        """Four digits cannot tell a root from its close neighbour, so that has its position too."""
        texts = []
        for name, root in zip(self.experiments.convention.free, step.roots, strict=True):
            position = f" ({root.position})" if _is_neighbour(root) else ""
            texts.append(
                f"{name} = {show_element(self.experiments.algebra, root.value, most_terms=4)}{position}"
            )
        return f"({', '.join(texts)})" if len(texts) > 1 else texts[0]

    def scope(self, values: str) -> str:
        return "some roots"

    def simplicity(self, step: Step) -> int:
        return sum(int(np.count_nonzero(root.value)) for root in step.roots)

    def is_revealing(self, step: Step) -> bool:
        """A central root has no side, and one beside a special root may differ too little from that."""
        is_central = any(root.root_class.kind is Kind.CENTRAL for root in step.roots)
        return self.experiments.algebra.commutative or not (is_central or any(map(_is_neighbour, step.roots)))

    def features(self) -> Iterator[Feature[Step]]:
        for a, b in combinations(range(len(self.step.roots)), 2):
            yield from self._of_pair(a, b)
        for n in range(len(self.step.roots)):
            yield from self._of_kind(n)
            yield from self._of_position(n)
            if self.experiments.algebra.has_blades:
                yield from self._of_parts(n)

    def _of_pair(self, a: int, b: int) -> Iterator[Feature[Step]]:
        def either_sign(values: Sequence[Array]) -> Array:
            return _nearest([values[b], -values[b]], values[a])

        def across(values: Sequence[Array]) -> Array:
            share = np.vdot(values[b], values[a]).real / np.vdot(values[b], values[b]).real
            return np.asarray(values[a] - share * values[b]) if abs(share) > _EXACT else values[a]

        name = self.experiments.convention.free[b]
        yield from self._near(
            a, lambda v: v[b], f"equals {name}", f"is within {{}} of {name}", f"differs from {name}"
        )
        yield from self._near(a, lambda v: -v[b], f"equals -{name}", f"is within {{}} of -{name}")
        both = f"{name} or -{name}"
        yield from self._near(
            a, either_sign, f"equals {both}", f"is within {{}} of {both}", f"is neither {name} nor -{name}"
        )
        yield from self._near(a, across, f"is orthogonal to {name}", f"is orthogonal to {name} within {{}}")

    def _of_kind(self, n: int) -> Iterator[Feature[Step]]:
        algebra, name = self.experiments.algebra, self.experiments.convention.free[n]

        def size(step: Step) -> float:
            return norm(algebra, step.roots[n].value)

        def is_of(root_class: RootClass, step: Step) -> bool:
            return step.roots[n].root_class == root_class

        yield boolean(name, lambda s: s.roots[n].root_class.kind is Kind.CENTRAL, "is central", weight=3)
        yield boolean(
            name, lambda s: s.roots[n].root_class.kind is Kind.EXCEPTIONAL, "is exceptional", weight=3
        )
        yield boolean(name, lambda s: size(s) > 1 + 10 * _ROUNDING, "is not unitary", weight=3)
        yield Feature(name, size, {Test.AT_LEAST: "has a norm of {} or more"}, weight=5, is_real=True)
        for each in self.experiments.factory(self.step).roots.classes:
            yield boolean(
                name,
                partial(is_of, each),
                f'is of the class "{each.name}"',
                f'is not of the class "{each.name}"',
            )

    def _of_position(self, n: int) -> Iterator[Feature[Step]]:
        """A shortcut or a cancellation around one special root, or around every basis element."""
        algebra = self.experiments.algebra
        centres = [root.value for root in special_roots(algebra, 1.0) if not _is_neighbour(root)]
        centre = _nearest(centres, self.step.roots[n].value)
        text = show_element(algebra, centre, most_terms=4)
        yield from self._near(n, lambda _: centre, f"is {text}", f"is within {{}} of {text}")
        both = f"plus or minus {text}"
        yield from self._near(
            n, lambda v: _nearest([centre, -centre], v[n]), f"is {both}", f"is within {{}} of {both}"
        )
        if algebra.has_blades:
            basis = "plus or minus a basis element"
            yield from self._near(
                n, lambda v: _largest_only(v[n]), f"is {basis}", f"is within {{}} of {basis}"
            )

    def _of_parts(self, n: int) -> Iterator[Feature[Step]]:
        algebra, name = self.experiments.algebra, self.experiments.convention.free[n]
        own, floor = self.step.roots[n].value, self.experiments.studied.allowed / CONTRAST**2

        def without(slot: int, values: Sequence[Array]) -> Array:
            return np.where(np.arange(algebra.dimension) == slot, 0, values[n])

        def without_smallest(values: Sequence[Array]) -> Array:
            return without(int(np.where(abs(values[n]) > floor, abs(values[n]), np.inf).argmin()), values)

        def has_sign(slot: int, sign: int, step: Step) -> bool:
            return bool(step.roots[n].value[slot].real * sign > 0)

        if algebra.is_complex:
            real = "is real", "has an imaginary part of {} or less", "is not real"
            yield from self._near(n, lambda v: v[n].real + 0j, *real)
        yield from self._near(n, without_smallest, "", "has a non-zero coefficient of {} or less")
        for slot in np.argsort(abs(own), kind="stable")[:_FEW_BLADES] if algebra.dimension > 1 else ():
            part = f"{'scalar' if algebra.blades[slot] == '1' else algebra.blades[slot]} part"
            sizes = (
                f"has its {part} within {{}} of zero",
                f"has a non-zero {part}",
                f"has its {part} of size {{}} or more",
            )
            yield from self._near(n, partial(without, slot), f"has no {part}", *sizes)
            yield boolean(name, partial(has_sign, slot, -1), f"has a negative {part}")
            yield boolean(name, partial(has_sign, slot, 1), f"has a positive {part}")

    def _near(
        self, n: int, special: _Special, holds: str, within: str, lacks: str = "", beyond: str = ""
    ) -> Iterator[Feature[Step]]:
        """Whether root `n` has a special value, and how far it is from that. Empty phrases are not said."""

        def distance(step: Step) -> float:
            values = [root.value for root in step.roots]
            return float(abs(values[n] - special(values)).max())

        def moved(step: Step, wanted: float) -> Iterator[Step]:
            values = [root.value for root in step.roots]
            value = values[n]
            # Making it a root again changes the distance a little.
            for _ in range(4 if wanted else 1):
                centre = special([*values[:n], value, *values[n + 1 :]])
                if not (own := abs(value - centre).max()):
                    return
                start = centre + (value - centre) * (wanted / own)
                if (
                    found := _root_near(
                        self.experiments.algebra, start, (_reals(centre) == 0) & (_reals(value) != 0)
                    )
                ) is None:
                    return
                value = found
            sets = self.experiments.factory(step).roots
            root = NamedRoot(value, classify(self.experiments.algebra, value), GENERIC)
            if sets.accepts(root) and norm(self.experiments.algebra, value) <= sets.max_norm:
                yield step.but(roots=sets.with_root(n, root, step.roots))

        name, floor = self.experiments.convention.free[n], self.experiments.studied.allowed * CONTRAST
        exactly = {test: text for test, text in ((Test.HOLDS, holds), (Test.LACKS, lacks)) if text}
        bounds = {test: text for test, text in ((Test.AT_MOST, within), (Test.AT_LEAST, beyond)) if text}
        yield Feature(
            name, lambda s: not distance(s), exactly, lambda s, is_so: moved(s, 0.0) if is_so else ()
        )
        yield Feature(name, distance, bounds, moved, 6, is_real=True, floor=floor or _ROUNDING)


def _is_neighbour(root: NamedRoot) -> bool:
    """Its position is a distance from a special root."""
    return root.position[0].isdigit()


def _nearest(values: Sequence[Array], own: Array) -> Array:
    return min(values, key=lambda value: float(abs(own - value).max()))


def _largest_only(value: Array) -> Array:
    largest = np.arange(len(value)) == abs(value).argmax()
    return np.where(largest, value / abs(value).max(), 0)


def _reals(element: Array) -> Array:
    return np.ascontiguousarray(element).reshape(-1).view(float)


def _root_near(algebra: Algebra, element: Array, fixed: Array) -> Array | None:
    """By Newton's method, which leaves the `fixed` reals as they are. None if that finds no root."""
    value = np.array(element, order="C")
    reals, free = _reals(value), ~fixed
    for _ in range(_STEPS if len(reals) <= _MOST_REALS else 0):
        defect = _reals(np.array(algebra.multiply(value, value) + algebra.one, value.dtype))
        if abs(defect).max() <= _EXACT * max(float(reals @ reals), 1.0):
            return value
        if not abs(defect).max() < 1 / _EXACT:
            break
        if algebra.has_blades:
            slope = algebra.matrix(value, Side.LEFT) + algebra.matrix(value, Side.RIGHT)
        else:
            slope = np.kron(value, np.eye(len(value))) + np.kron(np.eye(len(value)), value.T)
        reals[free] -= np.linalg.lstsq(real_matrix(slope)[:, free], defect, 1e-9)[0]
    return None
