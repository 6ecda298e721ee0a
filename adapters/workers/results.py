"""What a candidate returned or raised, in a form that can be sent back."""

from __future__ import annotations

import importlib
import numbers
import os
import sys
import traceback
from typing import Any

import numpy as np

from .wire import DTYPES

_ON_THE_WIRE = frozenset(DTYPES.values())


class Malformed(Exception):
    """The result is no array of numbers. The message completes "The candidate ..."."""


def as_array(result: Any) -> Any:
    """The result as a NumPy array of numbers, which may share its memory."""
    if type(result) is np.ndarray and result.dtype.kind in "fc":
        return result
    if _is_masked(result):
        raise Malformed("returned an array with masked elements, which have no value")
    try:
        array = np.asarray(result)
        if array.dtype.name == "quaternion":
            array = sys.modules["quaternion"].as_float_array(array)
        elif array.dtype == object and all(isinstance(item, numbers.Number) for item in array.flat):
            array = array.astype(complex)
    except (TypeError, ValueError) as error:
        raise Malformed(f"returned a {type(result).__name__} that is no array: {error}") from None
    if array.dtype.kind not in "iufc":
        what = f"an array of {array.dtype}" if isinstance(result, np.ndarray) else type(result).__name__
        raise Malformed(f"returned {'None' if result is None else what}, not an array of numbers")
    return array


def for_the_wire(array: Any) -> Any:
    """A private copy, in a dtype that the wire carries."""
    dtype = array.dtype.newbyteorder("<")
    return array.astype(dtype if dtype in _ON_THE_WIRE else complex if dtype.kind == "c" else float)


def _is_masked(result: Any) -> bool:
    """`numpy.asarray` would drop the mask, and show whatever lies under it."""
    if isinstance(result, (list, tuple)):
        return any(_is_masked(part) for part in result if isinstance(part, (list, tuple, np.ndarray)))
    return isinstance(result, np.ndarray) and type(result) is not np.ndarray and bool(np.ma.is_masked(result))


def failure_of_candidate(error: BaseException) -> dict[str, Any]:
    if isinstance(error, Malformed):
        return {"error": str(error), "malformed": True}
    if type(error).__name__ == "FailOnRecompileLimitHit":  # See `staying_compiled`.
        advice = "Leave out torch.compile's recompile_limit."
        return {"error": f"it cannot make the compiled form run for every input. {advice}", "ours": True}
    # By an attribute, because this folder is imported under two names.
    if getattr(error, "declines_call", False):
        return {"error": str(error), "declined": True}
    return {"error": describe(error), "exited": isinstance(error, SystemExit)}


def failure_of_worker(error: BaseException) -> dict[str, Any]:
    return {"error": f"{type(error).__name__}: {error}", "ours": True}


class Declined(Exception):
    """The library under test cannot be given this call at all, so the call says nothing about it."""

    declines_call = True


def describe(error: BaseException) -> str:
    """The exception and the candidate's innermost line, without our frames or this machine's paths."""
    text = traceback.format_exception_only(type(error), error)[-1 if isinstance(error, SyntaxError) else 0]
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError) and error.filename:
        places.append((error.filename, error.lineno))
    ours = (os.path.dirname(__file__), os.path.dirname(importlib.__file__), "<")
    places = [place for place in places if not place[0].startswith(ours)]
    where = f" (at {os.path.basename(places[-1][0])}:{places[-1][1]})" if places else ""
    return text.strip()[:2000] + where
