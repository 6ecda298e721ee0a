"""Steps for one function of a module, within the declared sizes, and laws made of such steps."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from math import prod
from typing import Any, TypeVar

from hyperdft.conformance.inputs.cases import Case, InputFactory, Step
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.judging.numpy_api.functions import FUNCTIONS, Form, Function, meaning
from hyperdft.conformance.laws.law import Law

T = TypeVar("T")
Axes = tuple[int, ...]


@lru_cache(maxsize=4)
def _fitter(inputs: InputFactory) -> Callable[[int], int]:
    return lru_cache(maxsize=None)(lambda length: inputs.shapes.fit([length])[0])


class Calls:
    """Each step that it makes has noise of its own."""

    def __init__(self, inputs: InputFactory, function: Function) -> None:
        self.inputs, self.function = inputs, function
        self.depth = inputs.profile.depth
        # How many axes the function's plainest calls transform.
        self.rank = function.rank or 3
        self._most_samples = max(inputs.profile.samples, inputs.shapes.all[-1][0])
        self._sizes, self._fit = inputs.declaration.sizes, _fitter(inputs)
        self._seed = inputs.seed * 1_000_003

    def step(
        self,
        shape: Sequence[int],
        axes: Axes | None = None,
        sizes: Shape | None = None,
        *,
        norm: str | None = None,
        odd: bool = False,
        kind: SignalKind = SignalKind.NOISE,
        exponent: int = 0,
        **fields: Any,
    ) -> Step:
        """A call near to the one described: `shape` is that of the signal, with any Hermitian side in full.

        A transform to a real signal needs `n` or `s` for an odd length. It gets the next even one, unless
        `odd`, so that a fault in those arguments stays out of the laws that are about something else.
        """
        function, lengths = self.function, list(shape)
        along = axes or (range(-len(sizes), 0) if sizes else function.default_axes(len(shape)))
        last, to_real = along[-1], function.form is Form.TO_REAL
        if to_real and not (odd or sizes):
            lengths[last] += lengths[last] % 2
        wanted = self._fitted([lengths[axis] for axis in along])
        lengths = [min(length, self._sizes.most[0]) for length in lengths]
        for axis, length in zip(along, wanted, strict=True):
            lengths[axis] = length
        if to_real:
            lengths[last] = wanted[-1] // 2 + 1
            if wanted[-1] % 2 and not sizes:
                sizes, axes = wanted, axes or (None if function.rank else tuple(along))
        self._seed += 1
        signal = Signal(kind, tuple(lengths), self._seed, exponent)
        options = self.options(axes, sizes and self._fitted(sizes), norm)
        return Step(function.name, self.inputs.precision, signal, options=options, **fields)

    def _fitted(self, lengths: Sequence[int]) -> Shape:
        if self._sizes.square:
            lengths = [max(lengths)] * len(lengths)
        return tuple([self._fit(length) if length > 0 else length for length in lengths])

    def options(
        self, axes: Axes | None = None, sizes: Shape | None = None, norm: str | None = None
    ) -> dict[str, Any]:
        """The keyword arguments that say so, in the function's spelling."""
        options: dict[str, Any] = {}
        for keyword, values in zip(self.function.keywords, (sizes, axes), strict=True):
            if values:
                options[keyword] = values[0] if self.function.rank == 1 else values
        return options | {"norm": norm} if norm else options

    def affords(self, step: Step, large: bool = False) -> bool:
        """An empty batch counts as one, since a library may plan its transform all the same."""
        return prod(filter(None, step.lengths)) <= (
            self.inputs.shapes.large_samples if large else self._most_samples
        )

    def allows(self, step: Step) -> bool:
        """For a step that `step` did not make: whether its transform is of a declared size."""
        try:
            lengths = meaning(step.function, step.lengths, step.options).lengths
        except ValueError:
            return False
        return self._fitted(lengths) == lengths

    def thinned(self, items: Iterable[T], stride: int = 3) -> list[T]:
        """All of them; in the quick profile, only some."""
        return list(items)[:: stride if self.depth == 1 else 1]


def law(
    name: str,
    statement: str,
    listed: Callable[[Calls], Iterable[Step | Case]],
    *,
    where: Callable[[Function], bool] = lambda _: True,
    test: Callable[[Judge, Case], Iterable[Judgement]] = Judge.run,
    feature: str = "",
    supplementary: bool = False,
) -> Law:
    """A law whose directions are the names of the functions that it is about. A lone step is a case."""

    def cases(inputs: InputFactory, direction: str) -> Iterator[Case]:
        calls = Calls(inputs, FUNCTIONS[direction])
        for item in listed(calls):
            if isinstance(item, Step):
                if calls.affords(item, large=supplementary):
                    yield Case((item,))
            elif steps := tuple(filter(calls.affords, item.steps)):
                yield Case(steps, item.threads)

    directions = tuple(function.name for function in FUNCTIONS.values() if where(function))
    return Law(f"numpy-{name}", statement, cases, test, directions, feature, supplementary=supplementary)
