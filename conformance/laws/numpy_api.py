"""The laws of a `module`: the ordinary sweeps for each function, and those about NumPy's own arguments.

Only the laws about axes and mixtures spell axes as negative numbers, and give each call its own shape. So a
plan cache that confuses two spellings fails the law about history, and not these by chance.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import cycle, permutations, product
from math import prod
from operator import add

from hyperdft.conformance.inputs.cases import Case, InputFactory, Skip, Step, case
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.judging.numpy_api.functions import FUNCTIONS, NORMS, Form, Function
from hyperdft.conformance.judging.numpy_api.members import IMAGINARY_NYQUIST, Axes, Member
from hyperdft.conformance.judging.numpy_api.operation import COMPLEX_DTYPES
from hyperdft.conformance.laws import sweeps
from hyperdft.conformance.laws.behaviour import between
from hyperdft.conformance.laws.law import Law, Part, needs

_Listing = Callable[[Member], Iterable[Step | Case]]

_BATCHES = (17, 2, 64, 1, 9, 33, 8, 257, 130)
_NARROW = ("uint8", "int16", "bool")
_INTEGERS = {
    "float64": ("int64", *_NARROW, "int32", "int8", "uint64", "uint16", "uint32"),
    "float32": _NARROW,
}
_SHAPE = (4, 3, 5)


def _orders(member: Member) -> list[Axes]:
    """Each way to give the function some of three axes."""
    counts = [member.function.rank] if member.function.rank else [1, 2, 3]
    return [axes for count in counts for axes in permutations(range(3), count)]


def _with_none(step: Step, keyword: str) -> Step:
    """Wrappers pass their own defaults on, so None has to mean the same as nothing."""
    return step.but(options={keyword: None, **step.options})


def _over_axes(member: Member) -> Iterator[Step]:
    shapes = (shape for shape in permutations((3, 4, 6, 9, 10, 14), 3) if max(shape) > 8)
    for index, axes in enumerate(_orders(member)):
        negative, mixed = tuple(axis - 3 for axis in axes), (axes[0] - 3, *axes[1:])
        yield from (member.call(next(shapes), each) for each in (axes, mixed if index % 2 else negative))
    # Batch axes before, between and after; then a wide batch after, whose lines lie side by side.
    for axes in [(1, 3, 0), (2, 0, 3), (-4, -2, 1)]:
        yield member.call((3, 4, 2, 5) if axes[0] > 0 else (4, 2, 5, 3), axes[: member.rank])
    yield from (member.call(shape, (0, 2)[: member.rank]) for shape in [(6, 17, 2), (37, 9, 2), (64, 32, 2)])
    if member.function.rank == 2:
        yield from (member.call((5, 4, 6), axes) for axes in [(1,), (2, 0, 1)])
    elif member.function.rank == 1:
        yield from (member.call((length,), (axis,)) for length, axis in ((10, 0), (12, -1)))
    else:
        yield _with_none(member.call((5, 4, 6)), "axes")


def _repeated_axes(member: Member) -> Iterator[Step]:
    longer = [] if member.function.rank else [(0, 1, 0), (1, 1, 1)]
    return (member.call((5, 7 + n), axes) for n, axes in enumerate([(0, 0), (1, 1), (-1, 1), *longer]))


def _over_sizes(member: Member) -> Iterator[Step]:
    yield _with_none(member.call((3, 8)), member.function.keywords[0])
    if member.rank == 1:
        yield from (member.call((n,), sizes=(size,)) for size in (*range(1, 10), 13, 16, 37) for n in (6, 7))
        yield from (member.call(_SHAPE, (axis,), (size,)) for axis in range(3) for size in (2, 7, 8, 9))
        for length, size in [(2, 64), (100, 128), (128, 100), (300, 1009), (509, 512)]:
            yield member.call((3, length), sizes=(size,))
        return
    default = None if member.function.rank else (0, 1)
    yield from (member.call((5, 6), default, sizes) for sizes in product((3, 5, 8), (3, 4, 6, 9)))
    yield from (member.call((4, 5), default, (1, 1)), member.call((20, 33), default, (32, 30)))
    yield from (member.call(_SHAPE, sizes=(2, 8)), member.call((4, 7), (0, 1), (-1, 6)))
    # Each length goes with its own axis, in whatever order the axes come.
    for axes, sizes in zip(_orders(member)[::-1], cycle([(7, 2, 4), (2, 6, 3)])):
        yield member.call(_SHAPE, axes, sizes[: len(axes)])


def _over_norms(member: Member) -> Iterator[Step]:
    # What `backward` does with other arguments is what the default does, and other laws have seen that.
    yield from (member.call(_SHAPE, norm="backward"), _with_none(member.call(_SHAPE), "norm"))
    core, subsets = (0, 1, 2)[-member.rank :], [axes for axes in _orders(member) if [*axes] == sorted(axes)]
    for axes, norm in product([None, *subsets], NORMS[1:]):
        yield member.call(_SHAPE, axes, norm=norm)
    for sizes, norm in product([(5, 2, 9), (3, 4, 2)], NORMS[1:]):
        yield member.call(_SHAPE, core, sizes[-member.rank :], norm=norm)
    yield from (member.call((2, 37, 8)[-member.rank :], norm=norm) for norm in NORMS[1:])


def _mixtures(member: Member) -> Iterator[Step]:
    """Every choice of any three among the axes, the sizes, the norm and the dtype meets in some call."""
    if member.depth == 1:
        raise Skip("the quick profile varies one argument at a time")
    spellings: list[Axes | None] = [None, (0, 2, 1), (-2, -3, -1), (1, -1, -3)]
    # By how much each axis grows: the last is cropped or padded, to an odd and to an even length.
    growths = [None, (3, -1, -2), (-1, 2, -3), (2, -1, 3), (-2, 3, 2)]
    dtypes = ("", member.precision, "int32" if member.precision == "float64" else "int16")
    shapes = permutations((5, 6, 7, 8, 11, 12), 3)
    levels = product(range(len(spellings)), range(len(growths)), range(len(NORMS)))
    for shape, (spelling, growth, norm) in zip(shapes, levels, strict=False):
        spelt, more = spellings[spelling], growths[growth]
        axes = spelt[: member.rank] if spelt else None
        along = axes or member.function.default_axes(3)
        evens = (shape[axis] // 2 * 2 for axis in along)
        sizes = more and tuple(map(add, evens, more[-member.rank :]))
        dtype = dtypes[(spelling + growth + norm) % 3]
        yield member.call(shape, axes, sizes, norm=NORMS[norm] if norm else None, dtype=dtype)


def _into_out(member: Member) -> Iterator[Step]:
    yield member.call((3, 5, 4)[-member.rank :], out=True)
    yield member.call(_SHAPE, (1, 0)[: member.rank], out=True)
    yield member.call((2, 3, 64)[-member.rank :], norm="ortho", out=True)
    yield member.call((6, 4, 37), out=True, view="fortran")


def _into_resized_out(member: Member) -> Iterator[Step]:
    for sizes in [(7, 9), (5, 6), (3, 4), (5, 7)]:
        yield member.call((5, 6), (0, 1)[-member.rank :], sizes[-member.rank :], out=True)


def _stacks(member: Member) -> Iterator[Step]:
    """Vector instructions take a batch several lines at a time, and its remainder one by one."""
    core = (5, 6)[-member.rank :]
    stacks = [(batch, *core) for batch in _BATCHES[: 3 * member.depth]]
    stacks += [(2, 3, *core[::-1], 7)[: 2 + member.rank], (3, *core[:-1], 37), (4, *core[:-1], 64)]
    other_ranks = [(7,), (8,), (4, 5), (5, 6), (3, 2, 4, 5), (2, 3, 2, 3, 4)]
    return (member.call(shape, odd=True) for shape in (stacks if member.function.rank else other_ranks))


def _largest(member: Member) -> list[Step]:
    """Where the declared sizes end before the everyday ones, these are at that end."""
    shapes = [*member.profile.everyday, *([(32, 2048)] if member.rank == 1 else [])]
    return [member.call(shape, odd=True) for shape in shapes]


def _imaginary_nyquist(member: Member) -> Iterator[Step]:
    steps = (member.call((length,), traits=(IMAGINARY_NYQUIST,)) for length in (2, 6, 8, 64, 74))
    return (step for step in steps if not step.options)


def _over_dtypes(member: Member) -> Iterator[Step]:
    precision, shape = member.precision, (3, 5, 4)[-max(member.rank, 2) :]
    own = [] if member.function.form is Form.FROM_REAL else [COMPLEX_DTYPES[precision]]
    for dtype in (*own, precision, *_INTEGERS[precision][: 1 + member.depth + member.depth // 2]):
        kind = SignalKind.POSITIVE if dtype.startswith(("uint", "bool")) else SignalKind.NOISE
        yield member.call(shape, dtype=dtype, kind=kind)
    if member.function.form is Form.COMPLEX:
        # Real input often takes a real transform, whose other half is then filled in by symmetry.
        count = 3 * member.depth if member.rank == 1 else member.depth + 1
        for length in (2, 3, 7, 16, 37, 6, 64, 127, 360, 509)[:count]:
            yield member.call((*(4, 6)[: member.rank - 1], length), dtype=precision)
        yield member.call((5, 3, 4), (1, 0)[: member.rank], dtype=precision)


def _empty_batches(member: Member) -> Iterator[Step]:
    core = (4, 6)[-member.rank :]
    axes = tuple(range(len(core)))
    if member.function.rank:
        yield member.call((0, *core))
    yield member.call((*core, 0), axes)
    yield member.call((2, 0, *core), tuple(2 + axis for axis in axes), (3, 8)[-member.rank :])


def _respelt(member: Member) -> Iterator[Case]:
    """They refill one array, since a cache's key may hold its alignment, which is luck in a new one."""
    axes, function = (-2, -1)[-member.rank :], member.function
    stack = member.call((2, 12, 4), axes, view="reused")
    # In Python, -1 and -2 have the same hash.
    swapped, shifted = (-1, -2)[-member.rank :], tuple(axis - 1 for axis in axes)
    spellings = (swapped, shifted, tuple(axis + 3 for axis in shifted))
    yield between(stack, (stack.but(options=member.options(each)) for each in spellings))
    # With equal lengths, the shapes of the input and of the result say nothing about the axes.
    yield case(*(member.call((2, 8, 8), each, view="reused") for each in (axes, swapped)))
    bare = member.call((2, 11, 6)[-member.rank :], view="reused")
    relatives = [f for f in FUNCTIONS.values() if (f.form, f.rank) == (function.form, function.rank)]
    others = [bare.but(function=each.name) for each in relatives if each is not function]
    others += [bare.but(options={**bare.options, "norm": "ortho"}), bare.but(dtype=member.precision)]
    yield between(bare, others)
    # One input to several lengths, and a shorter one to the same: a padded buffer keeps the longer's tail.
    resizings, first = [(10, 16), (10, 15), (6, 15), (10, 8), (10, 9)], -member.rank
    yield case(*(member.call((3, n), (0, 1)[first:], (4, m)[first:], view="reused") for n, m in resizings))


def _part(listing: _Listing) -> Part:
    def cases(inputs: InputFactory, _: str) -> list[Case]:
        assert isinstance(inputs, Member)
        listed = [case(each) if isinstance(each, Step) else each for each in listing(inputs)]
        # An empty batch counts as one, since a library may plan its transform all the same.
        return [c for c in listed if prod(filter(None, c.steps[0].lengths)) <= inputs.shapes.most_samples]

    return cases


def _law(name: str, statement: str, listing: _Listing, where: Callable[[Function], bool] = bool) -> Law:
    """Its directions are the names of the functions that it is about."""
    names = tuple(function.name for function in FUNCTIONS.values() if where(function))
    return Law(f"numpy-{name}", statement, (_AFFORDABLE, _part(listing)), directions=names)


def _for_each_function(law: Law) -> Law:
    name = "values" if law is sweeps.COEFFICIENTS else law.id.removeprefix("coefficients-")
    further: dict[str, list[_Listing]] = {"values": [_stacks], "history": [_respelt], "sizes": [_largest]}
    parts = (_AFFORDABLE, *law.parts, *map(_part, further.get(name, [])))
    statement = f"In each function: {law.statement[0].lower()}{law.statement[1:]}"
    renamed = replace(law, id=f"numpy-{name}", statement=statement)
    return replace(renamed, parts=parts, directions=tuple(FUNCTIONS), plotted=False)


# The bare fft gets the least declared length however long it is, but not on several axes at once.
_AFFORDABLE = needs(
    lambda inputs: len(least := inputs.shapes.fit([2, 2, 2])) == 1 or prod(least) <= inputs.profile.samples,
    "the declared sizes leave no case",
)
# A module has no roots, `layouts` and `pairs` have the slices and traits too, and the bare fft has the rest.
_OMIT = ("coefficients-roots", "layouts-sliced", "coefficients-traits", "coefficients-given", "first-calls")
_SWEEPS = (*sweeps.OF_COEFFICIENTS, *sweeps.OF_BEHAVIOUR, *sweeps.OF_THE_SEARCH, sweeps.NON_FINITE)

LAWS = (
    _law(
        "nyquist",
        "A transform to a real signal of even length ignores the imaginary part of the last bin",
        _imaginary_nyquist,
        where=lambda function: function.form is Form.TO_REAL and function.rank == 1,
    ),
    _law("dtypes", "Real, integer and boolean input gives the right values and dtype", _over_dtypes),
    _law("empty", "An empty batch gives an empty result of the right shape", _empty_batches),
    _law("axes", "Each function transforms the axes that it is given, in any order and spelling", _over_axes),
    _law(
        "repeated-axes",
        "An axis given twice is transformed twice, unless the call is refused",
        _repeated_axes,
        where=lambda function: function.form is Form.COMPLEX and function.rank != 1,
    ),
    _law("size", "`n` and `s` crop or pad the end of each axis", _over_sizes),
    _law("norm", "Each `norm` scales by the lengths that are transformed", _over_norms),
    _law("mixed", "Axes, sizes, norms and dtypes are right in combination", _mixtures),
    _law("out", "The result is written to `out`, whatever that held", _into_out),
    _law("out-size", "`out` also takes a result that `n` or `s` has resized", _into_resized_out),
    *(_for_each_function(law) for law in _SWEEPS if law.id not in _OMIT),
)
