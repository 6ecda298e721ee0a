"""Which functions and arguments of NumPy's interface a failure needs."""

from collections.abc import Callable, Iterator
from functools import partial

from hyperdft.conformance.explain.diagnosis.by_shape import describe_shapes
from hyperdft.conformance.explain.diagnosis.conditions import (
    Condition,
    Pattern,
    best_pattern,
    condition,
    some,
)
from hyperdft.conformance.explain.diagnosis.experiments import Experiments
from hyperdft.conformance.explain.diagnosis.interface import (
    AXES,
    NORM,
    SIZE,
    as_call_of,
    show_arguments,
    without,
)
from hyperdft.conformance.explain.evidence import Evidence
from hyperdft.conformance.explain.identify.probe import listing, show_shape
from hyperdft.conformance.inputs.cases import Step, identity
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.judging.numpy_api.functions import FUNCTIONS, NORMS, Form, meaning
from hyperdft.conformance.records import Cause, Finding

_DTYPES = ("bool", "uint8", "int16", "int32", "int64")

# Ways to leave an argument out.
OMISSIONS: dict[str, Callable[[Step], Step]] = {
    "out": lambda step: step.but(out=False),
    "dtype": lambda step: step.but(dtype=""),
    "norm": partial(without, keywords=NORM),
    "size": partial(without, keywords=SIZE),
    "axes": partial(without, keywords=AXES),
}


def option_conditions(lab: Experiments, step: Step, evidence: Evidence) -> list[Condition]:
    needed = [name for name, omit in OMISSIONS.items() if lab.passes(omit(step))]
    if step.view != "plain":  # Then the layout is the story, whichever function met it first.
        return [_argument_condition(lab, step, needed)] if needed else []
    found: list[Condition | None] = [_argument_condition(lab, step, needed)]
    if not {"size", "out", "dtype"} & set(needed):
        found.append(_shape_condition(lab, step, evidence))
    return [each for each in found if each]


def _argument_condition(lab: Experiments, step: Step, needed: list[str]) -> Condition:
    alike = lab.split([name for name in FUNCTIONS if name != step.function], partial(as_call_of, step))
    if needed:
        given = listing([_describe(lab, step, name) for name in needed])
        on = f", on {show_shape(step.lengths)}" * bool({"axes", "size"} & set(needed))
        rest = "any one of them" if needed[1:] else "that"
        text = f"{step.function} fails when given {given}{on}; it passes without {rest}."
    elif not step.options and lab.passes(spelt := _with_default_axes(step)):
        text = f"{step.function} fails with its default axes, and passes when given {show_arguments(spelt)}."
    else:
        text = f"It is {step.function} that fails, given {show_arguments(step)}."
    if alike.failing:
        text += f" The same goes for {listing(alike.failing)}."
    elif alike.passing:
        text += f" On such a call, {some(alike.passing, 3)} {'pass' if alike.passing[1:] else 'passes'}."
    failing = {step.function, *alike.failing}

    def shared(other: Step) -> bool:
        """It needs the same arguments, and no others. Without its axes a call is another one altogether."""
        compared = (name for name in OMISSIONS if name in needed or name != "axes")
        return other.function in failing and all(
            lab.repairs(OMISSIONS[name](other)) == (name in needed)
            for name in compared
            if name in needed or identity(OMISSIONS[name](other)) != identity(other)
        )

    return Condition(Finding(Cause.OPTIONS, text), shared)


def _with_default_axes(step: Step) -> Step:
    function = FUNCTIONS[step.function]
    return (
        step if function.rank == 1 else step.but(options={"axes": function.default_axes(len(step.lengths))})
    )


def _describe(lab: Experiments, step: Step, name: str) -> str:
    def with_option(key: str, value: object) -> Step:
        return step.but(options={**step.options, key: value})

    if name == "out":
        return "`out`"
    if name == "dtype":
        kinds = (
            lab.split(_DTYPES, lambda dtype: step.but(dtype=dtype)).failing if step.dtype in _DTYPES else []
        )
        return f"{listing(kinds or [step.dtype], 'or')} input"
    if name == "norm":
        norms = lab.split(NORMS, partial(with_option, "norm")).failing or [step.options["norm"]]
        return f"norm={listing([repr(norm) for norm in norms], 'or')}"
    key = next(key for key in step.options if key in (SIZE if name == "size" else AXES))
    if key == "n" and step.options[key] is not None:
        length = meaning(step.function, step.lengths, without(step, SIZE).options).lengths[0]
        split = lab.split(sorted({*range(3, 17), step.options[key]}), partial(_with_size, step))
        if split.failing[1:] and (
            pattern := best_pattern(_size_patterns(length), split.failing, split.passing)
        ):
            return f"an n {pattern.text}"
    return f"{key}={step.options[key]!r}"


def _with_size(step: Step, size: int) -> Step:
    """If `n` only says how long the real signal of a half spectrum is, the spectrum changes with it."""
    meant, lengths = meaning(step.function, step.lengths, step.options), step.lengths
    if meant.function.form is Form.TO_REAL and meant.read_shape == lengths:
        axis = meant.axes[0]
        lengths = (*lengths[:axis], size // 2 + 1, *lengths[axis + 1 :])
    return step.but(options={**step.options, "n": size}, lengths=lengths)


def _size_patterns(length: int) -> Iterator[Pattern[int]]:
    yield Pattern("of any size", lambda n: True)
    yield Pattern("that crops the input", lambda n: n < length)
    yield Pattern("that pads the input", lambda n: n > length)
    yield Pattern("that crops or pads the input", lambda n: n != length)
    yield Pattern("that is odd", lambda n: n % 2 == 1)
    yield Pattern("that is even", lambda n: n % 2 == 0)


def _shape_condition(lab: Experiments, step: Step, evidence: Evidence) -> Condition | None:
    def at(shape: Shape) -> Step:
        return step.but(lengths=shape)

    def contrast(text: str, change: Callable[[Shape], Shape]) -> Condition | None:
        other = change(step.lengths)
        if other == step.lengths or not lab.passes(at(other)):
            return None
        said = f"It fails on {text}, {show_shape(step.lengths)}, and passes at {show_shape(other)}."
        return condition(lab, Cause.SHAPES, said, lambda call: call.but(lengths=change(call.lengths)))

    rank = FUNCTIONS[step.function].rank or len(step.lengths)
    found = contrast("an empty batch", lambda shape: tuple(length or 2 for length in shape))
    if found or (found := contrast("a stack", lambda shape: shape[-rank:])):
        return found
    shapes = {
        other.lengths
        for other in (*evidence.failing, *evidence.passing)
        if len(other.lengths) == len(step.lengths)
    }
    for axis in range(len(step.lengths)):
        shapes |= {(*step.lengths[:axis], n, *step.lengths[axis + 1 :]) for n in range(1, 10)}
    split = lab.split(sorted({*shapes, step.lengths}, key=lambda shape: (at(shape).samples, shape)), at)
    if not split.failing or not any(map(lab.is_revealing, split.passing)):
        return None
    return Condition(Finding(*describe_shapes(lab, split)), lambda _: True)
