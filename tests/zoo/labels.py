"""How a candidate enters a zoo. Causes are plain words here, so that no candidate imports hyperdft."""

import inspect
from dataclasses import dataclass
from enum import StrEnum


class Kind(StrEnum):
    SIDES = "sides"
    BASIS = "basis"
    ROOTS = "roots"
    SHAPES = "shapes"
    SIZE = "size"
    OVERFLOW = "overflow"
    SCALING = "scaling"
    DATA = "data"
    LAYOUT = "layout"
    BUFFERS = "buffers"
    HISTORY = "history"
    THREADS = "threads"
    OPTIONS = "options"
    CRASH = "crash"
    PACKING = "packing"
    KERNEL = "kernel"
    FORMAT = "format"


@dataclass(frozen=True)
class Label:
    """`kind` is None for an honest candidate."""

    name: str
    text: str
    keys: dict
    kind: Kind | None = None
    causes: str = ""
    also: str = ""


LABELS: list[Label] = []

COMPLEX = {"algebra": "complex", "max_size": 64}
COMPLEX_2D = {"algebra": "complex", "ndim": 2, "max_size": 24}
ROWS = COMPLEX_2D | {"axes": [1]}
BOTH_PRECISIONS = {"precision": ["float64", "float32"]}

# An error in the sine term alone vanishes at lengths 1 and 2, in bin 0 and on constant signals.
SINE = "lengths shapes bins signals"
# The wrong multiplication is also right on the components that commute with the root, and negates others.
PRODUCT = f"{SINE} components conjugated"


def one_sided(algebra, side="left", root="mu", max_size=64):
    return {"algebra": algebra, "sides": [side], "roots": [root], "max_size": max_size}


QUATERNION = one_sided("quaternion")
TWO_SIDED = {"algebra": "quaternion", "sides": ["left", "right"], "roots": ["mu", "nu"], "max_size": 16}
REAL = {"algebra": "complex", "signal": "real", "max_size": 16}
CONVOLUTION = {"algebra": "complex", "operation": "convolution", "max_size": 12}
QUATERNION_CONVOLUTION = CONVOLUTION | {"algebra": "quaternion", "kernel_side": "left"}
Q15 = {"algebra": "complex", "precision": "q15", "norm": "both", "sizes": [4, 8, 64]}


def _register(name, doc, keys, *fault):
    declared = {key: value for key, value in keys.items() if value is not None}
    LABELS.append(Label(name.replace("_", "-"), doc.splitlines()[0], declared, *fault))


def _decorator(keys, *fault):
    """A function with an `inverse` parameter serves for both directions."""

    def register(function):
        calls = {"forward": f"{function.__module__}:{function.__name__}"}
        if "inverse" in inspect.signature(function).parameters:
            calls |= {"inverse": calls["forward"], "inverse_kwargs": {"inverse": True}}
        _register(function.__name__, function.__doc__, calls | keys, *fault)
        return function

    return register


def faulty(kind, base, causes, also="", **keys):
    """Declare a function as `base` with `keys` on top; a key set to None is left out."""
    return _decorator(base | keys, kind, causes, also)


def honest(base, **keys):
    return _decorator(base | BOTH_PRECISIONS | keys)


def _module(path, doc, keys, *fault):
    _register(
        f"module_{path.rpartition('.')[2]}",
        doc,
        {"module": path, "max_size": 32, "precision": "float64"} | keys,
        *fault,
    )


def faulty_module(path, doc, kind, causes, also="", **keys):
    """A statement about one function, or one argument, of the interface can always be true of these."""
    _module(path, doc, keys, kind, causes, f"{also} options direction")


def honest_module(path, doc, **keys):
    _module(path, doc, BOTH_PRECISIONS | keys)
