"""What a candidate's own source holds, and which of its lines have run."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from math import isfinite
from pathlib import Path

Lines = dict[str, frozenset[int]]

_MAX_NUMBERS = 300
_MAX_SOURCE = 2**20
_COMMENT = {".m": r"[%#].*", **dict.fromkeys((".py", ".pyx", ".jl"), r"#.*"), ".f90": r"!.*"}
_NUMBER = r"(?<![\w.])(?:0[xX][\da-fA-F]{1,16}|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)"


@dataclass(frozen=True)
class Code:
    """All of it is empty for code that hyperdft cannot look into.

    `numbers` are the constants of the functions that the declared ones can reach, and `vectors` their
    sequences of 2 to 16 numbers. `lines` are those functions' executable lines, by relative file name, and
    `functions` has the same lines function by function. `ran` are the lines that some call was seen to run,
    and `untraced` those that may have run unseen.
    """

    numbers: tuple[float, ...] = ()
    vectors: tuple[tuple[float, ...], ...] = ()
    lines: Lines = field(default_factory=dict)
    functions: dict[str, tuple[frozenset[int], ...]] = field(default_factory=dict)
    ran: Lines = field(default_factory=dict)
    untraced: Lines = field(default_factory=dict)

    def with_seen(self, ran: Lines, untraced: Lines) -> "Code":
        return replace(self, ran=_merged(self.ran, ran), untraced=_merged(self.untraced, untraced))

    @property
    def unwatched(self) -> Lines:
        """The lines that were not seen to run, but may have.

        A function that was never entered may have been compiled, or handed to another process.
        """
        found = {}
        for name, lines in self.lines.items():
            ran = self.ran.get(name, frozenset())
            not_entered = [each for each in self.functions.get(name, ()) if not each & ran]
            found[name] = (lines - ran) & self.untraced.get(name, frozenset()).union(*not_entered)
        return found

    @property
    def unrun(self) -> Lines:
        """The lines that no call has run."""
        excluded = _merged(self.ran, self.unwatched)
        return {name: lines - excluded[name] for name, lines in self.lines.items()}


def _merged(first: Lines, second: Lines) -> Lines:
    nothing = frozenset[int]()
    return {name: first.get(name, nothing) | second.get(name, nothing) for name in first | second}


@dataclass(frozen=True)
class Branch:
    """One way out of the `if` at `place`, a file and a line. `setting` assigns a name in its test."""

    place: str
    test: str
    outcome: bool
    setting: str = ""

    @property
    def opposite(self) -> "Branch":
        return replace(self, outcome=not self.outcome)


@dataclass(frozen=True)
class Trace:
    """What the candidate's own code did in one call, in order."""

    branches: tuple[Branch, ...] = ()


def numbers_in(files: Iterable[Path]) -> tuple[float, ...]:
    """Those in the text of source files, with `2^17`, `1 << 17` and `0x20000` worked out.

    Where there are too many, whole numbers come first, since the others are mostly tables of twiddle factors.
    """
    numbers = [number for path in files for number in _numbers_in(path) if isfinite(number)]
    return tuple(sorted(dict.fromkeys(numbers), key=lambda number: not number.is_integer())[:_MAX_NUMBERS])


def _numbers_in(path: Path) -> Iterator[float]:
    with path.open(errors="replace") as stream:
        text = re.sub(_COMMENT.get(path.suffix, r"//.*|(?s:/\*.*?\*/)"), "", stream.read(_MAX_SOURCE))
    for base, operator, exponent in re.findall(
        rf"({_NUMBER})[uUlL]*(?:\s*(\^|\*\*|<<)\s*(-?\d{{1,2}})\b)?", text
    ):
        number = float.fromhex(base) if "x" in base.lower() else float(base)
        if operator and 1 <= number < 1000:
            number = number * 2.0 ** int(exponent) if operator == "<<" else number ** int(exponent)
        yield number
