"""Lists, numbers and shapes as they stand in a sentence."""

import math
from collections.abc import Sequence


def listing(items: Sequence[object], last: str = "and") -> str:
    """`a, b and c`."""
    words = [str(item) for item in items]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def first_few(items: Sequence[object], most: int = 6) -> str:
    """`a, b and 4 more`."""
    if len(items) <= most:
        return listing(items)
    return listing([*items[:most], f"{len(items) - most:,} more"])


def plural(noun: str, amount: int) -> str:
    return noun if amount == 1 else f"{noun}s"


def number(value: float | None) -> str:
    """An error to two significant digits."""
    if value is None or not math.isfinite(value):
        return "not finite"
    if value == 0:
        return "0"
    return f"{value:#.2g}" if 0.01 <= value < 9.9 else f"{value:.1e}"


def size(lengths: Sequence[int]) -> str:
    return "x".join(map(str, lengths))


def length_or_shape(lengths: Sequence[int]) -> str:
    """`length 5`, or `shape 5x3`."""
    return f"{'length' if len(lengths) == 1 else 'shape'} {size(lengths)}"


# The kinds of signal whose names do not say what they are.
_SIGNALS = {
    "pure": "noise with no scalar part",
    "one-component": "noise in one component",
    "origin": "the first sample alone",
    "late": "the last sample alone",
    "few": "three samples amid zeros",
    "real": "real noise",
    "positive": "positive noise",
    "negative": "negative noise",
    "sparse": "every fifth sample alone",
    "alternating": "a constant with alternating signs",
    "repeated": "equal rows",
    "repeated-last": "equal columns",
    "even": "even-symmetric noise",
    "odd": "odd-symmetric noise",
    "pixels": "8-bit pixels",
    "deep-pixels": "16-bit pixels",
    "grey": "grey pixels",
    "mask": "zeros and ones",
    "box": "a box of ones",
    "delayed": "noise after zeros",
    "blank-lines": "noise with every third line zero",
    "pcm": "16-bit audio samples",
    "chroma": "samples whose parts sum to zero",
    "cancelling": "a few samples that cancel",
    "uneven-rows": "rows of unequal scale",
}


def signal_words(kind: str) -> str:
    return _SIGNALS.get(kind, kind.replace("-", " "))
