"""The shapes that a run covers, enumerated so that no seed can miss one."""

from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from functools import cached_property, lru_cache
from itertools import cycle, product
from math import prod

from hyperdft.adapters.declare.declaration import MAX_SIGNAL_BYTES, Declaration
from hyperdft.conformance.inputs.profiles import Profile

Shape = tuple[int, ...]

SMALL_LENGTH, SMALL_SAMPLES = 512, 4096

# Odd, a power of two, even, and the least length at which sides and signs show; never square.
_CHEAP_SHAPES = ((5, 3, 4), (8, 4, 2), (6, 5, 3), (3, 4, 5), (7, 6, 2), (4, 8, 3))


class ShapeClass(StrEnum):
    """In the order they run. With several axes, a unit axis other than the first makes a single column."""

    LENGTH_1 = "length-1"
    SMALL = "small"
    SINGLE_ROW = "single-row"
    SINGLE_COLUMN = "single-column"
    LARGE = "large"


@lru_cache(maxsize=8192)
def shape_class(shape: Shape) -> ShapeClass:
    if all(length == 1 for length in shape):
        return ShapeClass.LENGTH_1
    if 1 in shape:
        return ShapeClass.SINGLE_ROW if shape[0] == 1 else ShapeClass.SINGLE_COLUMN
    is_small = max(shape) <= SMALL_LENGTH and prod(shape) <= SMALL_SAMPLES
    return ShapeClass.SMALL if is_small else ShapeClass.LARGE


class Shapes:
    """Every list here lies within the declared sizes and the profile's caps, and has no repeats."""

    def __init__(self, declaration: Declaration, profile: Profile) -> None:
        self._sizes = declaration.sizes
        self._listed = declaration.sizes.rule if isinstance(declaration.sizes.rule, tuple) else ()
        self.profile = profile
        self._ndim = declaration.convention.ndim
        self._axes = declaration.convention.axes
        self._sample_bytes = 8 * declaration.convention.algebra.real_dimension
        self._nearest = lru_cache(maxsize=None)(self._sizes.nearest)

    def fit(self, wanted: Sequence[int]) -> Shape:
        """The allowed shape nearest to `wanted`; further axes get length 2."""
        lengths = [*wanted, *[2] * self._ndim][: self._ndim]
        if self._sizes.square:
            side = max(lengths[axis] for axis in self._axes)
            lengths = [side if axis in self._axes else length for axis, length in enumerate(lengths)]
        most = self._sizes.most
        return tuple(self._nearest(axis, min(length, most[axis])) or 1 for axis, length in enumerate(lengths))

    @cached_property
    def most_samples(self) -> int:
        cap = min(self.profile.samples, self.profile.signal_bytes // self._sample_bytes)
        # Room for an axis of length 3, without which no side or sign could be wrong.
        least = prod(self.fit([3] * self._ndim))
        return max(cap, min(least, MAX_SIGNAL_BYTES // self._sample_bytes))

    def affordable(self, wanted: Iterable[Sequence[int]]) -> list[Shape]:
        """The nearest allowed shapes, but for those that are too large."""
        return [shape for shape in dict.fromkeys(map(self.fit, wanted)) if prod(shape) <= self.most_samples]

    @cached_property
    def large_samples(self) -> int:
        """The most samples in one of the few large cases."""
        cap = min(self.profile.large_samples, self.profile.large_bytes // self._sample_bytes)
        return max(cap, self.most_samples)

    def everyday(self) -> list[Shape]:
        """The sizes that people use, beyond `all`. Several axes take turns at the longest lengths."""
        shapes = []
        for turn, wanted in enumerate(self.profile.everyday):
            if len(wanted) == 1:
                length, axis = wanted[0], self._axes[turn % len(self._axes)]
                if self._ndim == 1 or length <= 50_000:
                    shapes += [self.along(each, length) for each in self._axes]
                elif length.bit_count() == 1:
                    others = [2 if length < 2**19 else 1, *[1] * self._ndim]
                    shapes.append(self.fit(_placed(length, axis, others)))
            elif len(wanted) == min(self._ndim, 3):
                shapes.append(self.fit([*wanted, *[1] * self._ndim]))
        if self._ndim > 3 and shapes:
            shapes.append(self.fit([round(2 ** (18 / self._ndim))] * self._ndim))
        return _by_size(shape for shape in set(shapes) - set(self.all) if prod(shape) <= self.large_samples)

    def declared_beyond(self) -> list[Shape]:
        """A shape for each listed size that `all` does not reach on some axis."""
        wanted = (
            (axis, n) for n in self._listed for axis in self._axes if self._sizes.allows_length(axis, n)
        )
        missing = [(axis, n) for axis, n in wanted if all(shape[axis] != n for shape in self.all)]
        return list(dict.fromkeys(self.along(axis, length) for axis, length in missing))

    def is_within_limit(self, shape: Shape) -> bool:
        return prod(shape) * self._sample_bytes <= MAX_SIGNAL_BYTES

    def along(self, axis: int, length: int) -> Shape:
        """A shape with that length on one axis, and on the others as much as is cheap."""
        if length <= 16:
            others = [3 + length // 2 % 2, 5 - length // 4 % 2 if self._ndim < 4 else 2, *[2] * self._ndim]
        elif length <= 5000:
            others = [3 + length // 2 % 2 if length <= 128 else 3, 2, *[1] * self._ndim]
        else:
            others = [2 if 2 * length <= self.profile.samples else 1, *[1] * self._ndim]
        return self.fit(_placed(length, axis, others))

    def on_each_axis(self, *lengths: int) -> list[Shape]:
        return self.affordable(self.along(axis, length) for length in lengths for axis in self._axes)

    def beyond_quick(self, *lengths: int) -> list[Shape]:
        """One shape for each length, with the axes taking turns; none in the quick profile."""
        shapes = (self.along(self._axes[~turn % len(self._axes)], n) for turn, n in enumerate(lengths))
        return self.affordable(shapes) if self.profile.crossed else []

    def short(self) -> list[Shape]:
        """Short lengths often have code of their own, with its own shortcuts."""
        return self.beyond_quick(*range(2, self.profile.crossed + 1))

    def very_large(self) -> list[Shape]:
        """Past the usual thresholds for avoiding a copy or fusing passes: on one axis, and on all."""
        broad = [[round(4096 ** (1 / self._ndim))] * self._ndim] if self._ndim > 1 else []
        return self.beyond_quick(16384) + self.affordable(broad if self.profile.crossed else [])

    def squares(self) -> list[Shape]:
        """Swapped axes go unnoticed by a check of the shape, the more so beside 4 components."""
        sides = (4, 3)[: self.profile.depth] if self._ndim > 1 else ()
        return self.affordable([side] * self._ndim for side in sides)

    def blocks(self, *sides: int) -> list[Shape]:
        """Nearly square shapes, if several axes are transformed."""
        return self.affordable(range(side, side + self._ndim) for side in sides if len(self._axes) > 1)

    def structured(self) -> list[Shape]:
        """For signals with traits: equal sides, even and then odd; unequal ones; and a larger shape."""
        even, odd, large = {1: (16, 9, 1024), 2: (8, 5, 64), 3: (4, 3, 16)}.get(self._ndim, (2, 3, 4))
        unequal = {1: [12], 2: [6, 9]}.get(self._ndim, [2, 3, 4])
        wanted = [even] * self._ndim, [odd] * self._ndim, unequal, [large] * self._ndim
        return self.affordable(wanted) or self.cheap_shapes(1)

    def cheap_shapes(self, count: int | None = None) -> list[Shape]:
        """A few cheap shapes for the laws that vary something else: `count`, or as the profile says."""
        return self.affordable(_CHEAP_SHAPES)[: count or self.profile.depth]

    def degenerate(self, length: int = 5) -> list[Shape]:
        """One sample, and each axis in turn of length 1."""
        lines = (_placed(1, axis, [length] * self._ndim) for axis in range(self._ndim))
        return self.affordable([[1] * self._ndim, *lines])

    @cached_property
    def all(self) -> list[Shape]:
        """From small to large."""
        return _by_size(self.affordable(self._enumerate()))

    def _enumerate(self) -> Iterator[Sequence[int]]:
        profile, ndim, sizes = self.profile, self._ndim, self._sizes
        yield from (*_CHEAP_SHAPES, *self.degenerate())
        transformed = [*range(1, profile.every + 1), *profile.long_lengths, *self._listed]
        batches = [*range(1, 18), *(n for n in (32, 33, 64, 65, 257, 1025) if n <= 2 * profile.every + 1)]
        for axis, least in enumerate(sizes.least):
            for length in (*(transformed if axis in self._axes else batches), *range(least, least + 9)):
                yield self.along(axis, length)
                if length <= 16 * profile.depth or length in (509, 512, 1024):
                    yield _placed(length, axis, [1] * ndim)
        yield from map(self.along, cycle(self._axes), profile.survey)
        if ndim > 1:
            edge = {2: 5 + profile.depth, 3: 4}.get(ndim, 3)
            grid = list(product(range(1, edge + 1), repeat=ndim))
            yield from grid[:: 1 + len(grid) // 100]
            yield from ([side] * ndim for side in range(1, 33 if ndim < 3 else 9) if side <= profile.every)
            for block in profile.blocks:
                if len(block) <= ndim:
                    yield from (block, [*[2] * (ndim - len(block)), *reversed(block)])


def _by_size(shapes: Iterable[Shape]) -> list[Shape]:
    return sorted(shapes, key=lambda shape: (prod(shape), shape))


def _placed(length: int, axis: int, others: Sequence[int]) -> list[int]:
    return [*others[:axis], length, *others[axis:]]
