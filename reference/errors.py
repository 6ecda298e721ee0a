"""The one error that stands for bad input."""

from collections.abc import Iterable
from difflib import get_close_matches


class UsageError(ValueError):
    """A bad declaration, argument or file. The command line prints it and exits with status 2."""


def suggestion(given: object, valid: Iterable[str]) -> str:
    """Name the nearest valid value, or all of them when none is near."""
    choices = list(valid)
    near = get_close_matches(str(given).lower(), choices, n=1, cutoff=0.6)
    listing = f"Choose from: {', '.join(choices)}."
    if not near:
        return listing
    return f"Did you mean {near[0]!r}?" + (f" {listing}" if len(choices) <= 6 else "")
