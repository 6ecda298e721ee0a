"""Which functions and arguments of NumPy's interface a failure needs."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any

from hyperdft.conformance.explain.diagnosis.experiments import Condition, Experiments
from hyperdft.conformance.explain.diagnosis.interface import (
    AXES,
    NORM,
    SIZE,
    arguments,
    as_call_of,
    with_option,
    without,
)
from hyperdft.conformance.explain.diagnosis.rules import Clause, RuleSearch
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Step, identity
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.judging.numpy_api.functions import FUNCTIONS, NORMS, Form, meaning
from hyperdft.conformance.records import Cause

_DTYPES = ("bool", "uint8", "int16", "int32", "int64")

# Ways to leave an argument out.
OMISSIONS: dict[str, Callable[[Step], Step]] = {
    "out": lambda step: step.but(out=False),
    "dtype": lambda step: step.but(dtype=""),
    "norm": partial(without, keywords=NORM),
    "size": partial(without, keywords=SIZE),
    "axes": partial(without, keywords=AXES),
}


def needed_arguments(experiments: Experiments, step: Step) -> list[str]:
    """Keys of `OMISSIONS`."""
    return [name for name, omit in OMISSIONS.items() if experiments.passes(omit(step))]


def argument_condition(experiments: Experiments, step: Step, needed: Sequence[str]) -> Condition:
    names = [name for name in FUNCTIONS if name != step.function]
    alike = experiments.split(names, partial(as_call_of, step))
    facts = {"function": step.function, "failing": alike.failing, "passing": alike.passing}
    if needed:
        given = [_argument(experiments, step, name) for name in needed]
        found = finding(Cause.OPTIONS, "arguments", given=given, **facts)
    elif not step.options and experiments.passes(spelt := _with_default_axes(step)):
        found = finding(Cause.OPTIONS, "default-axes", value=arguments(spelt), **facts)
    else:
        found = finding(Cause.OPTIONS, "function", value=arguments(step), **facts)

    def needed_by(other: Step) -> bool:
        """It needs the same arguments, and no others. Without its axes a call is another one altogether."""
        compared = (name for name in OMISSIONS if name in needed or name != "axes")
        return other.function not in alike.passing and all(
            experiments.is_cured(OMISSIONS[name](other)) == (name in needed)
            for name in compared
            if name in needed or identity(OMISSIONS[name](other)) != identity(other)
        )

    return Condition(found, needed_by)


def _with_default_axes(step: Step) -> Step:
    function = FUNCTIONS[step.function]
    axes = function.default_axes(len(step.lengths))
    return step if function.rank == 1 else step.but(options={"axes": axes})


def _argument(experiments: Experiments, step: Step, name: str) -> dict[str, Any]:
    """Its keyword, and its failing `values` or their `rule`."""
    if name == "out":
        return {"name": name}
    if name == "dtype":
        dtypes = experiments.split(_DTYPES * (step.dtype in _DTYPES), lambda dtype: step.but(dtype=dtype))
        return {"name": name, "values": dtypes.failing or [step.dtype]}
    if name == "norm":
        norms = experiments.split(NORMS, partial(with_option, step, name)).failing or [step.options[name]]
        return {"name": name, "values": [repr(norm) for norm in norms]}
    key = next(key for key in step.options if key in (SIZE if name == "size" else AXES))
    if key == "n" and step.options[key] is not None:
        search = _SizeSearch(experiments, step)
        for value in product((6, 7), range(3, 17)):
            search.run(value)
        if search.split.failing and not search.split.passing:
            return {"name": key}
        if (rule := search.rule()) and rule.standing == "rule":
            return {"name": key, "rule": rule.facts}
    axes = meaning(step.function, step.lengths, step.options).axes
    if key == "axes" and len(set(axes)) < len(axes):
        return {"name": key, "rule": [{"subject": key, "test": "repeats", "values": ()}]}
    return {"name": key, "values": [repr(step.options[key])]}


class _SizeSearch(RuleSearch[tuple[int, int]]):
    """Its values are the input's length and `n`."""

    def __init__(self, experiments: Experiments, step: Step) -> None:
        meant = meaning(step.function, step.lengths, step.options)
        before, after = step.lengths[: meant.axes[0]], step.lengths[meant.axes[0] + 1 :]
        super().__init__(
            experiments,
            lambda value: with_option(step, "n", value[1]).but(lengths=(*before, value[0], *after)),
        )
        self._halved = meant.function.form is Form.TO_REAL

    def is_revealing(self, value: tuple[int, int]) -> bool:
        return value[1] != 4

    def fresh(self) -> Iterator[tuple[int, int]]:
        return ((length, n) for n in range(3, 25) for length in (5, 10, 11, 16))

    def clauses(self, failing: Sequence[tuple[int, int]]) -> Iterator[Clause[tuple[int, int]]]:
        def excess(value: tuple[int, int]) -> int:
            length, n = value
            return (n // 2 + 1 if self._halved else n) - length

        yield Clause("n", "odd", lambda value: value[1] % 2 == 1)
        yield Clause("n", "even", lambda value: value[1] % 2 == 0)
        yield Clause("n", "crops", lambda value: excess(value) < 0)
        yield Clause("n", "pads", lambda value: excess(value) > 0)
        yield Clause("n", "resizes", lambda value: excess(value) != 0)
        yield Clause("n", "does-not-pad", lambda value: excess(value) <= 0)
        yield Clause("n", "meets-odd", lambda value: value[0] % 2 == 1, weight=5)
        yield Clause("n", "meets-even", lambda value: value[0] % 2 == 0, weight=5)


def batch_condition(experiments: Experiments, step: Step) -> Condition | None:
    """Whether it needs an empty batch, or more axes than the function transforms."""
    rank = FUNCTIONS[step.function].rank or len(step.lengths)
    changes: dict[str, Callable[[Shape], Shape]] = {
        "empty-batch": lambda shape: tuple(length or 2 for length in shape),
        "stack": lambda shape: shape[-rank:],
    }

    def changed(kind: str, call: Step) -> Step:
        return call.but(lengths=changes[kind](call.lengths))

    for kind in changes:
        if (other := changed(kind, step)).lengths != step.lengths and experiments.passes(other):
            found = finding(Cause.SHAPES, kind, at=step.lengths, passing=other.lengths)
            return experiments.condition(found, partial(changed, kind))
    return None
