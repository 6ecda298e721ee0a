"""What a module may refuse: arguments that it lacks, and calls that NumPy and SciPy do not both promise."""

import re
from collections.abc import Sequence

from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.numpy_api.functions import meaning

# How Python, C extensions and pybind11 say that they do not know a keyword.
_UNKNOWN_KEYWORD = (
    r"unexpected keyword argument '{0}'",
    r"'{0}' is an invalid keyword argument",
    r"takes no keyword arguments",
    r"(?s)incompatible function arguments(?:(?!\b{0}: ).)*Invoked with.*\b{0}\b",
)


def lacking(step: Step, parameters: Sequence[str] | None, raised: str) -> str:
    """Names an argument of the step that the function lacks: by its signature, or else by what it raised."""
    for keyword in [*step.options, "out"] if step.out else step.options:
        if _lacks(keyword, parameters, raised):
            return f"{step.function} takes no `{keyword}`"
    return ""


def _lacks(keyword: str, parameters: Sequence[str] | None, raised: str) -> bool:
    if parameters is not None:
        return keyword not in parameters
    says_so = any(re.search(pattern.format(keyword), raised) for pattern in _UNKNOWN_KEYWORD)
    return says_so and raised.startswith("raised TypeError")


def unpromised(step: Step) -> str:
    """Names what makes the call optional. An answer to it must still be right."""
    meant, sizes = meaning(step.function, step.lengths, step.options), step.options.get("s")
    optional = {
        "repeated axes": len(set(meant.axes)) < len(meant.axes),
        "other than two axes": meant.function.rank == 2 and len(meant.axes) != 2,
        # NumPy documents this limit for the functions of several axes.
        "`out` with `s`": sizes and step.out,
        "-1 in `s`": sizes and -1 in sizes,
        "`s` without `axes`": sizes and meant.function.rank is None and step.options.get("axes") is None,
    }
    return next((f"{step.function} refuses {what}" for what, found in optional.items() if found), "")
