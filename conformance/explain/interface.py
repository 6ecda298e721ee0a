"""Calls of NumPy's interface as steps: which are valid, and their counterparts in other functions."""

from collections.abc import Iterator

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.numpy_api.functions import FUNCTIONS, Form, meaning

# Each pair is one argument, as the functions of one axis and those of several spell it.
SIZE, AXES, NORM = ("n", "s"), ("axis", "axes"), ("norm",)


def in_interface(step: Step) -> bool:
    return step.function in FUNCTIONS


def without(step: Step, keywords: tuple[str, ...]) -> Step:
    return step.but(options={key: value for key, value in step.options.items() if key not in keywords})


def with_option(step: Step, key: str, value: object) -> Step:
    return step.but(options={**step.options, key: value})


def as_call_of(step: Step, name: str) -> Step:
    """The same arguments for another function, respelt for its number of axes."""
    old, new = FUNCTIONS[step.function], FUNCTIONS[name]
    size, axes = (step.options.get(keyword) for keyword in old.keywords)
    options, lengths = dict(without(step, SIZE + AXES).options), step.lengths
    if old.keywords == new.keywords:
        options = dict(step.options)
    elif new.rank == 1:
        options |= {key: value[-1] for key, value in (("n", size), ("axis", axes)) if value}
    else:
        axis = -1 if axes is None else axes % len(lengths) - len(lengths)
        lengths = lengths if len(lengths) > 1 else (4, *lengths)
        other = -2 if axis == -1 else -1
        options |= {"axes": (other, axis)} if size or axes is not None else {}
        options |= {"s": (lengths[other], size)} if size else {}
    return step.but(function=name, options=options, lengths=lengths)


def plain_passes(step: Step) -> Iterator[Step]:
    """For each pass of a call, the bare fft or ifft of that length. A bare call is its own."""
    if not in_interface(step):
        yield step
        return
    meant = meaning(step.function, step.lengths, step.options)
    for length in dict.fromkeys(meant.lengths):
        function = INVERSE if meant.function.inverse else FORWARD
        yield step.but(function=function, lengths=(length,), options={}, out=False, dtype="")


def simpler_calls(step: Step) -> Iterator[Step]:
    """The calls that it may be built on: bare ones, those with fewer arguments, and those of fewer axes."""
    yield from plain_passes(step)
    yield from (without(step, keywords) for keywords in (NORM, SIZE, AXES))
    ranked = sorted(FUNCTIONS, key=lambda name: FUNCTIONS[name].rank or 3)
    yield from (as_call_of(step, name) for name in ranked[: ranked.index(step.function)])


def takes_any_signal(step: Step) -> bool:
    """False where the signal has to be a half spectrum, or to fit a given dtype."""
    return not step.dtype and not (in_interface(step) and FUNCTIONS[step.function].form is Form.TO_REAL)
