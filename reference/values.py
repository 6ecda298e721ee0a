"""Forgiving readers for declared values, which arrive from TOML, flags and Python alike."""

import re
from collections.abc import Iterable
from numbers import Integral, Real

from hyperdft.reference.errors import UsageError, suggestion

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def items(value: object) -> list[object]:
    """Read a list. A string is split at commas outside brackets; any other single value is one item."""
    if isinstance(value, str):
        return [part.strip() for part in _split(value) if part.strip()]
    if isinstance(value, Iterable) and not isinstance(value, dict) and getattr(value, "ndim", None) != 0:
        return list(value)
    return [value]


def _split(text: str) -> list[str]:
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return parts


def word(key: str, value: object, valid: Iterable[str]) -> str:
    """Read one of a few words, whatever its case and separators."""
    choices = [str(choice) for choice in valid]
    spelt = re.sub(r"[\s_]+", "-", str(value).strip().lower())
    if not isinstance(value, str) or spelt not in choices:
        raise UsageError(f"{key}: {value!r} is not valid. {suggestion(spelt, choices)}")
    return spelt


def integer(key: str, value: object, least: int | None = None) -> int:
    """Read a whole number."""
    if isinstance(value, str) and re.fullmatch(r"[+-]?\d{1,18}", value.strip()):
        value = int(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise UsageError(f"{key}: {value!r} is not a whole number.")
    if least is not None and int(value) < least:
        raise UsageError(f"{key}: {value} is too small; the least is {least}.")
    return int(value)


def positive(key: str, value: object) -> float:
    """Read a finite number above zero."""
    try:
        number = float(value) if isinstance(value, str | Real) and not isinstance(value, bool) else 0.0
    except (ValueError, OverflowError):
        number = 0.0
    if not 0 < number < float("inf"):
        raise UsageError(f"{key}: {value!r} is not a positive number.")
    return number


def flag(key: str, value: object) -> bool:
    """Read true or false."""
    spelt = {"1": "true", "0": "false"}.get(str(value), str(value).strip().lower())
    if spelt not in _TRUTH:
        raise UsageError(f"{key}: {value!r} is neither true nor false.")
    return _TRUTH[spelt]
