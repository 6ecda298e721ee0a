"""What a candidate's own source holds, and which of its lines have run."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import isfinite
from pathlib import Path

Lines = dict[str, frozenset[int]]

_MAX_NUMBERS = 300
_MAX_SOURCE = 2**20
_COMMENT = {".m": r"[%#].*"}
_NUMBER = r"(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"


@dataclass(frozen=True)
class Code:
    """All of it is empty for code that hyperdft cannot look into.

    `numbers` are the constants of the functions that the declared ones can reach, and `vectors` their
    sequences of 2 to 16 numbers. `lines` are those functions' executable lines, by relative file name,
    without any that may have run unseen. `ran` are the candidate's own lines that some call has run.
    """

    numbers: tuple[float, ...] = ()
    vectors: tuple[tuple[float, ...], ...] = ()
    lines: Lines = field(default_factory=dict)
    ran: Lines = field(default_factory=dict)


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
class Return:
    """A function's variables as it ended. `repeating` names its integer arrays that hold a value twice."""

    place: str
    function: str
    integers: dict[str, int]
    repeating: tuple[str, ...]


@dataclass(frozen=True)
class Trace:
    """What the candidate's own code did in one call, in order."""

    branches: tuple[Branch, ...] = ()
    returns: tuple[Return, ...] = ()


class LineRecord:
    """Adds up what the workers of one candidate report about its lines."""

    def __init__(self) -> None:
        self._ran: Lines = {}
        self._untraced: Lines = {}

    def add(self, ran: Lines, untraced: Lines) -> int:
        """Returns how many of the lines had not run before."""
        _merge(self._untraced, untraced)
        return _merge(self._ran, ran)

    def applied_to(self, code: Code) -> Code:
        nothing: frozenset[int] = frozenset()
        known = {
            name: lines - (self._untraced.get(name, nothing) - self._ran.get(name, nothing))
            for name, lines in code.lines.items()
        }
        return replace(
            code, lines={name: lines for name, lines in known.items() if lines}, ran=dict(self._ran)
        )


def _merge(total: Lines, more: Mapping[str, frozenset[int]]) -> int:
    before = sum(map(len, total.values()))
    for name, lines in more.items():
        total[name] = total.get(name, frozenset()) | lines
    return sum(map(len, total.values())) - before


def scanned(path: Path) -> Code:
    """The numbers in the text of an Octave or JavaScript file, with `2^17` and `1 << 17` worked out."""
    with path.open(errors="replace") as stream:
        text = re.sub(_COMMENT.get(path.suffix, r"//.*|(?s:/\*.*?\*/)"), "", stream.read(_MAX_SOURCE))
    numbers = []
    for base, operator, exponent in re.findall(rf"({_NUMBER})(?:\s*(\^|\*\*|<<)\s*(-?\d{{1,2}})\b)?", text):
        number = float(base)
        if operator and 1 <= number < 1000:
            number = number * 2.0 ** int(exponent) if operator == "<<" else number ** int(exponent)
        numbers.append(number)
    return Code(numbers=tuple(dict.fromkeys(filter(isfinite, numbers)))[:_MAX_NUMBERS])
