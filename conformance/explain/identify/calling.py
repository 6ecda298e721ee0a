"""The other ways in which a function may want to be called, and which of them suits a declared candidate."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.adapters.declare.layouts import LAYOUTS
from hyperdft.adapters.declare.validation import declare
from hyperdft.adapters.process.subject import Subject
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.kernels import usual_kernel
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Compared
from hyperdft.reference.errors import UsageError

# The two arrays of a pair as two arguments. The free roots are added after them.
SPREAD = "*x"

_TENSOR_LIBRARIES = ("torch", "jax", "cupy")
# Neither is the length of a sample in a common algebra, and one is a power of two.
_LENGTHS = (6, 16)
_LENGTHS_IF_MANY_AXES = (3, 2)
_MAX_SAMPLES = 2**16


def other_ways(declaration: Declaration, modules: Collection[str]) -> Iterator[dict[str, Any]]:
    """Keys to change, fewest first. Some will not suit the declaration. `modules` are those it imports."""
    layout = declaration.layout
    signals: list[dict[str, Any]]
    if "sample_axis" in declaration.keys:
        signals = [{"sample_axis": axis} for axis in (-1, 0, 1)]
    else:
        names = [name for name in LAYOUTS if name != "numpy-quaternion" or "quaternion" in modules]
        signals = [{"layout": name} for name in names] + [{"layout": "array", "sample_axis": 1}]
        if declaration.runs_in_python and declaration.args is None:
            signals.append({"layout": "complex-pair", "args": SPREAD})
    if not layout.algebra.sample_shape:
        signals = []
    roots = [{"root_layout": name} for name in ("vector", "coefficients", "matrix")]
    libraries = [{"arrays": name} for name in _TENSOR_LIBRARIES if name in modules and not declaration.arrays]
    now = {"layout": layout.name, "sample_axis": layout.sample_axis, "root_layout": layout.root_layout}
    ways = [
        {key: value for part in parts for key, value in part.items() if now.get(key) != value}
        for parts in product([{}, *libraries], [{}, *roots], [{}, *signals])
    ]
    distinct = {str(way): way for way in ways if way}
    yield from sorted(distinct.values(), key=len)


@dataclass(frozen=True)
class WayOfCalling:
    """With these keys it gives answers. They are those of the declared transform if `right`."""

    keys: dict[str, Any]
    right: bool


def way_of_calling(judge: Judge, step: Step) -> WayOfCalling | None:
    """For a candidate that answers no call as declared, the keys with which it does. `step` is on noise."""
    declaration = judge.declaration
    if declaration.module is not None or _is_right(judge, step) is not None:
        return None
    judge.restart()  # Earlier calls may be why it does not answer.
    if _is_right(judge, step) is not None:
        return None
    answering = None
    with Subject(declaration, in_process=not judge.subject.isolated) as subject:
        subject.most_wait = judge.subject.most_wait
        for keys in _keys_to_try(declaration, judge.subject.loaded.versions):
            try:
                subject.redeclare(
                    declare(declaration.name, {**declaration.keys, **keys}, declaration.directory)
                )
                right = _is_right(Judge(subject), step)
            except UsageError:
                continue
            if right:
                return WayOfCalling(keys, right=True)
            if right is not None and answering is None:
                answering = WayOfCalling(keys, right=False)
    return answering


def _keys_to_try(declaration: Declaration, modules: Collection[str]) -> list[dict[str, Any]]:
    claimed = declaration.convention
    ways = [way for way in other_ways(declaration, modules) if claimed.free or "root_layout" not in way]
    ways = [way | {"args": ", ".join([SPREAD, *claimed.free])} if "args" in way else way for way in ways]
    counts = [{"ndim": ndim} for ndim in (1, 2, 3) if ndim != claimed.ndim]
    return sorted([*ways, *(way | count for count in counts for way in [{}, *ways])], key=len)


def _is_right(judge: Judge, step: Step) -> bool | None:
    """Whether its answers on small signals are right in each direction. None if it gives no answer."""
    sizes, ndim = judge.declaration.sizes, judge.declaration.convention.ndim
    lengths = _LENGTHS if ndim <= 3 else _LENGTHS_IF_MANY_AXES
    shapes = dict.fromkeys(tuple(sizes.nearest(axis, n) or n for axis in range(ndim)) for n in lengths)
    kernels = (usual_kernel(judge.declaration.claim, shape, step.signal.seed) for shape in shapes)
    steps = [step.but(function=FORWARD, lengths=s, kernel=h) for s, h in zip(shapes, kernels, strict=True)]
    trials = [judge.trial(each) for each in steps if each.samples <= _MAX_SAMPLES]
    answered = [trial for trial in trials if isinstance(trial, Compared)]
    if not answered:
        return None
    back = answered[0].step.but(function=INVERSE)
    return all(trial.passed for trial in answered) and (not judge.offers(back) or judge.trial(back).passed)
