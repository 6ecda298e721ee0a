"""The functions of NumPy's FFT interface, and what their arguments mean."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from operator import index
from typing import Any

from hyperdft.adapters.calls import MODULE_FUNCTIONS
from hyperdft.conformance.inputs.shapes import Shape

NORMS = ("backward", "ortho", "forward")


class Form(Enum):
    """The Hermitian side of a real transform holds only bins 0 to n // 2 of the last transformed axis."""

    COMPLEX = "complex"
    FROM_REAL = "from real"
    TO_REAL = "to real"


@dataclass(frozen=True)
class Function:
    """`rank` is how many axes it transforms unless told otherwise; None means all of them."""

    name: str
    form: Form
    inverse: bool
    rank: int | None

    @property
    def keywords(self) -> tuple[str, str]:
        """Its names for the lengths of the transform and for its axes."""
        return ("n", "axis") if self.rank == 1 else ("s", "axes")

    def default_axes(self, ndim: int) -> tuple[int, ...]:
        return tuple(range(ndim - (self.rank or ndim), ndim))


def _function(name: str) -> Function:
    prefix, suffix = name.split("fft")
    forms = {"r": Form.FROM_REAL, "ih": Form.FROM_REAL, "ir": Form.TO_REAL, "h": Form.TO_REAL}
    rank = {"": 1, "2": 2, "n": None}[suffix]
    return Function(name, forms.get(prefix, Form.COMPLEX), prefix.startswith("i"), rank)


FUNCTIONS = {name: _function(name) for name in MODULE_FUNCTIONS}


@dataclass(frozen=True)
class Meaning:
    """One pass along each of `axes`, over an array cropped or padded to `shape`, Hermitian side in full."""

    function: Function
    axes: tuple[int, ...]
    shape: Shape
    norm: str

    @property
    def lengths(self) -> Shape:
        return tuple(self.shape[axis] for axis in self.axes)

    @property
    def read_shape(self) -> Shape:
        """What the input is cropped or padded to."""
        return halved(self.shape, self.axes[-1]) if self.function.form is Form.TO_REAL else self.shape

    @property
    def result_shape(self) -> Shape:
        return halved(self.shape, self.axes[-1]) if self.function.form is Form.FROM_REAL else self.shape


def halved(shape: Sequence[int], axis: int) -> Shape:
    return (*shape[:axis], shape[axis] // 2 + 1, *shape[axis + 1 :])


def meaning(name: str, given: Shape, options: Mapping[str, Any]) -> Meaning:
    """What a call on an array of shape `given` asks for. Raises ValueError if that is no transform."""
    function, ndim = FUNCTIONS[name], len(given)
    sizes, axes = (options.get(keyword) for keyword in function.keywords)
    norm = options.get("norm") or "backward"
    if function.rank == 1:
        sizes, axes = (None if value is None else (value,) for value in (sizes, axes))
    if axes is None:
        axes = range(-len(sizes), 0) if sizes and not function.rank else function.default_axes(ndim)
    known = norm in NORMS and options.keys() <= {"norm", *function.keywords}
    if not known or not axes or not all(-ndim <= axis < ndim for axis in axes):
        raise ValueError(f"{name} cannot take {dict(options)} on shape {given}")
    axes, shape = tuple(axis % ndim for axis in axes), list(given)
    if len(set(axes)) < len(axes) and (sizes or function.form is not Form.COMPLEX):
        raise ValueError(f"no library says what {name} makes of {dict(options)}")
    if sizes is not None:
        for axis, size in zip(axes, sizes, strict=True):
            shape[axis] = given[axis] if size == -1 else index(size)
    elif function.form is Form.TO_REAL:
        shape[axes[-1]] = 2 * (given[axes[-1]] - 1)
    if min(shape[axis] for axis in axes) < 1:
        raise ValueError(f"{name} cannot make a transform of shape {tuple(shape)}")
    return Meaning(function, axes, tuple(shape), norm)
