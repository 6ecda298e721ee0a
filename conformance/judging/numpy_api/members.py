"""A module is a family of ordinary candidates: each function gets the sweeps and the search."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from itertools import product
from math import prod
from typing import Any, TypeVar

import numpy as np

from hyperdft.adapters.workers.views import VIEWS
from hyperdft.conformance.inputs.cases import Change, InputFactory, Step, setting
from hyperdft.conformance.inputs.factors import Factor
from hyperdft.conformance.inputs.profiles import PROFILES, Profile
from hyperdft.conformance.inputs.shapes import Shape, Shapes
from hyperdft.conformance.judging.numpy_api.functions import FUNCTIONS, Form, Function, meaning
from hyperdft.reference.claim import read_claim

Axes = tuple[int, ...]

# The trait of a half spectrum whose last bin is not real, as no real signal's is.
IMAGINARY_NYQUIST = "imaginary-nyquist"

_T = TypeVar("_T")
_BATCH = 3
_TURNS = 5


@dataclass(frozen=True, eq=False)
class Member(InputFactory):
    """Makes the calls of one function. Its shapes are those of the signal, with any Hermitian side in full.

    `depth` is that of the run's profile, since its own is lighter.
    """

    function: Function
    depth: int

    @property
    def rank(self) -> int:
        """How many axes its plainest calls transform."""
        return self.declaration.convention.ndim

    def call(
        self,
        shape: Sequence[int],
        axes: Axes | None = None,
        sizes: Shape | None = None,
        *,
        norm: str | None = None,
        odd: bool = False,
        **fields: Any,
    ) -> Step:
        """A call near to the one described, within the declared sizes.

        A transform to a real signal needs `n` or `s` for an odd length. It gets the next even one, unless
        `odd`, so that a fault in those arguments stays out of the laws that are about something else.
        """
        function, lengths = self.function, list(shape)
        along = axes or (range(-len(sizes), 0) if sizes else function.default_axes(len(shape)))
        last, to_real = along[-1], function.form is Form.TO_REAL
        if to_real and not (odd or sizes):
            lengths[last] += lengths[last] % 2
        wanted = self._fitted([lengths[axis] for axis in along])
        lengths = [min(length, self.declaration.sizes.most[0]) for length in lengths]
        for axis, length in zip(along, wanted, strict=True):
            lengths[axis] = length
        if to_real:
            lengths[last] = wanted[-1] // 2 + 1
            if wanted[-1] % 2 and not sizes:
                sizes, axes = wanted, axes or (None if function.rank else tuple(range(len(shape))))
        options = self.options(axes, sizes and self._fitted(sizes), norm)
        return super().noise(function.name, tuple(lengths)).but(options=options, **fields)

    def _fitted(self, lengths: Sequence[int]) -> Shape:
        sizes = self.declaration.sizes
        lengths = [max(lengths)] * len(lengths) if sizes.square else lengths
        return tuple(sizes.nearest(0, min(n, sizes.most[0])) or n if n > 0 else n for n in lengths)

    def options(
        self, axes: Axes | None, sizes: Shape | None = None, norm: str | None = None
    ) -> dict[str, Any]:
        """The keyword arguments that say so, in the function's spelling."""
        options: dict[str, Any] = {}
        for keyword, values in zip(self.function.keywords, (sizes, axes), strict=True):
            if values:
                options[keyword] = values[0] if self.function.rank == 1 else values
        return options | {"norm": norm} if norm else options

    def noise(self, function: str, shape: Shape) -> Step:
        return self.call(shape, odd=True)

    def some(self, shapes: Iterable[Shape]) -> list[Shape]:
        """The last, and in longer profiles the first: there are many functions, and they share much code."""
        listed = list(shapes)
        few = listed[: (self.depth - 1) // 2] + listed[-1:]
        if self.function.form is Form.TO_REAL:
            few = [self.shapes.fit((*shape[:-1], shape[-1] + shape[-1] % 2)) for shape in few]
        return list(dict.fromkeys(few))

    def share(self, values: Sequence[_T]) -> Sequence[_T]:
        """In the quick profile, the functions take turns at any list that is longer than the layouts."""
        if self.depth > 1 or len(values) <= len(VIEWS):
            return values
        return values[list(FUNCTIONS).index(self.function.name) % _TURNS :: _TURNS]

    def opposite(self, step: Step) -> Step:
        return step.but(
            function=step.function[1:] if FUNCTIONS[step.function].inverse else f"i{step.function}"
        )

    def shape_of(self, step: Step) -> Shape:
        return _spelling(step).shape

    def resized(self, step: Step, shape: Shape) -> Step:
        """It keeps its options, unless the shape has another number of axes."""
        was = _spelling(step) if len(shape) == len(step.lengths) else _Spelling(shape)
        return self.respelt(step, replace(was, shape=shape))

    def respelt(self, step: Step, new: "_Spelling") -> Step:
        along = new.axes or self.function.default_axes(len(new.shape))
        sizes = tuple(max(new.shape[axis] + more, 1) for axis, more in zip(along, new.growth, strict=False))
        if sizes and prod(self._fitted(sizes)) > max(self.shapes.most_samples, 2 * prod(new.shape)):
            sizes = ()  # The next declared sizes are far larger.
        axes = new.axes or (along if sizes and not self.function.rank else None)
        made = self.call(new.shape, axes, sizes or None, norm=new.norm, odd=True)
        return step.but(function=made.function, lengths=made.lengths, options=made.options)

    @cached_property
    def options_factor(self) -> "Options":
        return Options(self)


class Options(Factor):
    """A function's batch axes and keyword arguments."""

    inputs: Member
    is_graded = False

    def value(self, step: Step) -> Hashable:
        own = _spelling(step)
        return len(own.shape), own.axes, tuple(np.sign(own.growth)), own.norm, step.out, step.dtype

    def plain(self, step: Step) -> list[Step]:
        return self.plainer(step)[:1] or [step]

    def plainer(self, step: Step) -> list[Step]:
        """Without any of them, and then without each."""
        own = _spelling(step)
        bare = _Spelling(own.core)
        fewer = [
            replace(own, norm=None),
            replace(own, growth=()),
            replace(bare, growth=own.growth, norm=own.norm),
        ]
        steps = [
            self.inputs.respelt(step, bare).but(out=False, dtype=""),
            step.but(out=False),
            step.but(dtype=""),
        ]
        steps += [self.inputs.respelt(step, each) for each in fewer if each != own]
        return [each for each in steps if self.value(each) != self.value(step)]

    def listed(self, step: Step) -> list[Change]:
        spelt = list(product(("", "before", "after"), (0, -2, 3), (None, "ortho", "forward")))[1:]
        changes: list[Change] = [partial(self._with_options, *each) for each in spelt]
        return [*changes, setting(out=True), setting(dtype=self.inputs.precision)]

    def _with_options(self, batch: str, more: int, norm: str | None, step: Step) -> Step:
        """With a batch axis, with each length cropped or padded by `more`, and with that norm."""
        core, rank = _spelling(step).core, self.inputs.rank
        if len(core) != rank:
            return step
        shape, axes = core, None
        if batch == "before":
            shape, axes = (_BATCH, *core), None if self.inputs.function.rank else tuple(range(1, rank + 1))
        elif batch == "after":
            shape, axes = (*core, _BATCH), tuple(range(rank))
        return self.inputs.respelt(step, _Spelling(shape, axes, (more,) * rank if more else (), norm))


@dataclass(frozen=True)
class _Spelling:
    """A call in terms of its signal. `growth` is by how much `n` or `s` pads each transformed axis."""

    shape: Shape
    axes: Axes | None = None
    growth: tuple[int, ...] = ()
    norm: str | None = None
    core: Shape = field(default=(), compare=False)


@lru_cache(maxsize=64)
def _spelling(step: Step) -> _Spelling:
    meant, shape = meaning(step.function, step.lengths, step.options), list(step.lengths)
    if meant.function.form is Form.TO_REAL:
        last = meant.axes[-1]
        shape[last] = (
            meant.shape[last] if meant.read_shape[last] == shape[last] else max(2 * shape[last] - 2, 1)
        )
    growth = tuple(meant.shape[axis] - shape[axis] for axis in meant.axes)
    axes = None if meant.axes == meant.function.default_axes(len(shape)) else meant.axes
    core = tuple(shape[axis] for axis in meant.axes)
    return _Spelling(tuple(shape), axes, growth if any(growth) else (), step.options.get("norm"), core)


def member_of(inputs: InputFactory, name: str) -> Member:
    """`inputs` makes the calls of the module's bare fft."""
    function, module, sizes = FUNCTIONS[name], inputs.declaration, inputs.declaration.sizes
    shortest = inputs.shapes.fit([2])[0]
    rank = function.rank or next((n for n in (3, 2) if shortest**n <= inputs.profile.samples), 1)
    declaration = replace(
        module,
        claim=read_claim({"algebra": "complex", "ndim": rank}),
        sizes=replace(sizes, least=sizes.least * rank, most=sizes.most * rank, axes=tuple(range(rank))),
        shapes=(),
        inputs=(),
    )
    profile = _lighter(inputs.profile, function, rank)
    shapes = Shapes(declaration, profile)
    return Member(
        declaration,
        profile,
        inputs.seed,
        inputs.precision,
        shapes,
        inputs.roots,
        function,
        inputs.profile.depth,
    )


def _lighter(profile: Profile, function: Function, rank: int) -> Profile:
    """Only rfft and irfft have an algorithm of their own for each length. The others call those, or fft."""
    everyday = [shape for shape in profile.everyday if len(shape) == rank and prod(shape) <= 2**19]
    lighter = replace(
        profile,
        crossed=0,
        depth=1,
        everyday=()
        if "h" in function.name or function.name in ("fft", "ifft")
        else tuple(everyday[1::4] if rank > 1 else everyday[14::5]),
        draws=profile.draws // 12 + 2,
        hints=profile.hints // 50 + 2,
    )
    if function.name in ("rfft", "irfft"):
        return lighter
    long_lengths = (
        37,
        *PROFILES["quick"].long_lengths[:: 1 if profile.pairs else 5],
        *profile.long_lengths[-4:-2],
    )
    return replace(lighter, every=profile.every // 8**rank + 4, long_lengths=long_lengths, survey=())
