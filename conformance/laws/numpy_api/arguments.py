"""The laws about `axis`, `axes`, `n`, `s`, `norm` and `out`.

Only the laws about axes and mixtures spell them as negative numbers, and give each call its own shape. So a
plan cache that confuses two spellings fails the law about history, and not these by chance.
"""

from collections.abc import Iterator
from itertools import combinations, permutations, product
from operator import add

from hyperdft.conformance.inputs.cases import Skip, Step
from hyperdft.conformance.judging.numpy_api.functions import NORMS, Form
from hyperdft.conformance.laws.numpy_api.calls import Axes, Calls, law

_SHAPE = (4, 3, 5)


def _counts(calls: Calls) -> list[int]:
    """How many axes the function may be given."""
    return [calls.function.rank] if calls.function.rank else [1, 2, 3]


def _over_axes(calls: Calls) -> Iterator[Step]:
    subsets = [axes for count in _counts(calls) for axes in permutations(range(3), count)]
    spelled: list[Axes] = []
    for index, axes in enumerate(subsets):
        negative, mixed = tuple(axis - 3 for axis in axes), (axes[0] - 3, *axes[1:])
        spellings = [axes, mixed if index % 2 else negative]
        spelled += spellings if calls.rank == 1 or calls.depth > 1 else spellings[index % 3 % 2 :][:1]
    shapes = (shape for shape in permutations((3, 4, 6, 9, 10, 14), 3) if max(shape) > 8)
    yield from map(calls.step, shapes, spelled)
    # Batch axes before, between and after; then a wide batch after, whose lines lie side by side.
    for axes in calls.thinned([(1, 3, 0), (2, 0, 3), (-4, -2, 1)]):
        yield calls.step((3, 4, 2, 5) if axes[0] > 0 else (4, 2, 5, 3), axes[: calls.rank])
    for length, batch in [(6, 17), (37, 9), (64, 32)][: calls.depth]:
        yield calls.step((length, batch, 2), (0, 2)[: calls.rank])
    if calls.function.rank == 2:
        yield from (calls.step((5, 4, 6), axes) for axes in calls.thinned([(1,), (2, 0, 1)]))
    elif calls.function.rank == 1:
        yield from (calls.step((length,), (axis,)) for length, axis in ((10, 0), (12, -1)))
    else:
        yield from _with_none(calls.step((5, 4, 6)), "axes")


def _repeated_axes(calls: Calls) -> Iterator[Step]:
    longer = [] if calls.function.rank else [(0, 1, 0), (1, 1, 1)]
    for index, axes in enumerate(calls.thinned([(0, 0), (1, 1), (-1, 1), *longer], 2)):
        yield calls.step((5, 7 + index), axes)


def _lengths_of_one_axis(calls: Calls) -> Iterator[Step]:
    for length in (6, 7):
        sizes = (
            (1, 2, 3, 4, 5, 6, 7, 8, 9, 13, 16, 37)
            if calls.depth > 1
            else (1, length - 1, length, length + 3)
        )
        yield from (calls.step((length,), sizes=(size,)) for size in sizes)
    for axis, size in calls.thinned(product(range(3), (2, 7, 8)), 2):
        yield calls.step(_SHAPE, (axis,), (size,))
    for length, size in [(2, 64), (100, 128), (128, 100), (300, 1009), (509, 512)][: calls.depth + 1]:
        yield calls.step((3, length), sizes=(size,))
    yield from _with_none(calls.step((3, 8)), "n")


def _lengths_of_several_axes(calls: Calls) -> Iterator[Step]:
    default = None if calls.function.rank else (0, 1)
    for sizes in calls.thinned(product((3, 5, 8), (3, 4, 6, 9)), 5):
        yield calls.step((5, 6), default, sizes)
    yield calls.step((4, 5), default, (1, 1))
    orders = [axes for count in _counts(calls) for axes in permutations(range(3), count)]
    # Each length goes with its own axis, in whatever order the axes come.
    for index, axes in enumerate(calls.thinned(orders[::-1][:: 1 if calls.function.rank else 2], 2)):
        yield calls.step(_SHAPE, axes, ((7, 2, 4), (2, 6, 3))[index % 2][: len(axes)])
    yield calls.step(_SHAPE, sizes=(2, 8))
    yield calls.step((4, 7), (0, 1), (-1, 6))
    if calls.depth > 1:
        yield calls.step((20, 33), default, (32, 30))
        yield from _with_none(calls.step((3, 8)), "s")


def _with_none(step: Step, keyword: str) -> Iterator[Step]:
    """Wrappers pass their own defaults on, so None has to mean the same as nothing."""
    if keyword not in step.options:
        yield step.but(options={**step.options, keyword: None})


def _over_sizes(calls: Calls) -> Iterator[Step]:
    return _lengths_of_one_axis(calls) if calls.rank == 1 else _lengths_of_several_axes(calls)


def _over_norms(calls: Calls) -> Iterator[Step]:
    subsets = [axes for count in _counts(calls) for axes in combinations(range(3), count)]
    core = tuple(range(3))[-calls.rank :]
    for norm in NORMS:
        yield calls.step(_SHAPE, norm=norm)
        # What `backward` does with other arguments is what the default does, and other laws have seen that.
        if norm != "backward":
            yield from (calls.step(_SHAPE, axes, norm=norm) for axes in calls.thinned(subsets))
            for sizes in calls.thinned([(5, 2, 9), (3, 4, 2)]):
                yield calls.step(_SHAPE, core, sizes[-calls.rank :], norm=norm)
            if calls.depth > 1:
                yield calls.step((2, 37, 8)[-calls.rank :], norm=norm)
    yield from _with_none(calls.step(_SHAPE), "norm")


def mixtures(calls: Calls) -> Iterator[Step]:
    """Every choice of any three among the axes, the sizes, the norm and the dtype meets in some call."""
    if calls.depth == 1:
        raise Skip("the quick profile varies one argument at a time")
    spellings: list[Axes | None] = [None, (0, 2, 1), (-2, -3, -1), (1, -1, -3)]
    # By how much each axis grows: the last is cropped or padded, to an odd and to an even length.
    growths = [None, (3, -1, -2), (-1, 2, -3), (2, -1, 3), (-2, 3, 2)]
    dtypes = ("", calls.inputs.precision, "int32" if calls.inputs.precision == "float64" else "int16")
    shapes = permutations((5, 6, 7, 8, 11, 12), 3)
    levels = product(range(len(spellings)), range(len(growths)), range(len(NORMS)))
    for shape, (spelling, growth, norm) in zip(shapes, levels, strict=False):
        spelt, more = spellings[spelling], growths[growth]
        axes = spelt[: calls.rank] if spelt else None
        along = axes or calls.function.default_axes(3)
        evens = (shape[axis] // 2 * 2 for axis in along)
        sizes = more and tuple(map(add, evens, more[-calls.rank :]))
        dtype = dtypes[(spelling + growth + norm) % 3]
        yield calls.step(shape, axes, sizes, norm=NORMS[norm] if norm else None, dtype=dtype)


def _into_out(calls: Calls) -> Iterator[Step]:
    yield calls.step((3, 5, 4)[-calls.rank :], out=True)
    yield calls.step(_SHAPE, (1, 0)[: calls.rank], out=True)
    if calls.depth > 1:
        yield calls.step((2, 3, 64)[-calls.rank :], norm="ortho", out=True)
        yield calls.step((6, 4, 37), out=True, view="fortran")


def _into_resized_out(calls: Calls) -> Iterator[Step]:
    axes = (0, 1)[-calls.rank :]
    for sizes in calls.thinned([(7, 9), (5, 6), (3, 4), (5, 7)], 2):
        yield calls.step((5, 6), axes, sizes[-calls.rank :], out=True)


LAWS = (
    law("axes", "Each function transforms the axes that it is given, in any order and spelling", _over_axes),
    law(
        "repeated-axes",
        "An axis given twice is transformed twice, unless the call is refused",
        _repeated_axes,
        where=lambda function: function.form is Form.COMPLEX and function.rank != 1,
    ),
    law("size", "`n` and `s` crop or pad the end of each axis", _over_sizes),
    law("norm", "Each `norm` scales by the lengths that are transformed", _over_norms),
    law("mixed", "Axes, sizes, norms and dtypes are right in combination", mixtures),
    law("out", "The result is written to `out`, whatever that held", _into_out),
    law("out-size", "`out` also takes a result that `n` or `s` has resized", _into_resized_out),
)
