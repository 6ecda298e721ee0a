"""Where the tests of a file's `if` statements and expressions lie, and how to quote them."""

from __future__ import annotations

import ast
import re
import tokenize
from dataclasses import dataclass
from types import CodeType
from typing import Iterator, NamedTuple

# Before Python 3.11, an instruction has a line and no columns.
HAS_COLUMNS = hasattr(CodeType, "co_positions")

_LONGEST_TEXT = 160
_TAKES_SIZE = re.compile(r"len\(\w+\)|\w+\.(size|shape)(\[.*\])?")


class Span(NamedTuple):
    """A stretch of source. Each end is a line and a column."""

    start: tuple[int, int]
    end: tuple[int, int]

    def holds(self, other: Span) -> bool:
        return self.start <= other.start and other.end <= self.end

    @property
    def lines(self) -> range:
        return range(self.start[0], self.end[0] + 1)


@dataclass(frozen=True, eq=False)
class Condition:
    """`body` runs if `test` is true. An `inline` one may do so without starting a new line.

    `setting` quotes the last assignment to a name in the test.
    """

    place: str
    text: str
    setting: str
    whole: Span
    test: Span
    body: Span
    inline: bool

    def is_testing(self, span: Span) -> bool:
        """Whether an instruction there belongs to the test. Its last jump may be placed at the whole `if`."""
        return self.test.holds(span) or (span.holds(self.test) and self.whole.holds(span))


class SourceFile:
    """The conditions of the file at `path`, which reports call `name`. Nothing in it is run."""

    def __init__(self, path: str, name: str) -> None:
        with tokenize.open(path) as stream:
            source = stream.read()
        finder = _ConditionFinder(source, name)
        finder.visit(ast.parse(source))
        self.conditions = [each for each in finder.found if HAS_COLUMNS or not each.inline]
        self._codes = set(nested_codes(compile(source, path, "exec", dont_inherit=True)))

    def defines(self, code: CodeType) -> bool:
        """False if the file has changed since that code was imported."""
        return code in self._codes


def nested_codes(code: CodeType) -> Iterator[CodeType]:
    """The code itself, and that of every function, class and comprehension in it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_codes(constant)


def _span(node: ast.expr | ast.stmt) -> Span:
    last_line = node.end_lineno or node.lineno
    if HAS_COLUMNS:
        return Span((node.lineno, node.col_offset), (last_line, node.end_col_offset or 0))
    return Span((node.lineno, 0), (last_line, 0))


class _ConditionFinder(ast.NodeVisitor):
    def __init__(self, source: str, name: str) -> None:
        self._source, self._name = source, name
        self.found: list[Condition] = []
        # The latest assignment to each name in the function that is being visited.
        self._settings: dict[str, ast.Assign] = {}

    def visit_FunctionDef(self, node: ast.FunctionDef) -> None:
        outer, self._settings = self._settings, {}
        self.generic_visit(node)
        self._settings = outer

    def visit_Assign(self, node: ast.Assign) -> None:
        self.generic_visit(node)
        self._settings.update({each.id: node for each in node.targets if isinstance(each, ast.Name)})

    def visit_If(self, node: ast.If) -> None:
        test = _span(node.test)
        inline = node.body[0].lineno in test.lines
        self._add(node, Span(test.end, _span(node.body[-1]).end), inline)
        self.generic_visit(node)

    def visit_IfExp(self, node: ast.IfExp) -> None:
        self._add(node, _span(node.body), inline=True)
        self.generic_visit(node)

    def _add(self, node: ast.If | ast.IfExp, body: Span, inline: bool) -> None:
        test = node.test
        quoted = f"{self._name}:{test.lineno}", self._text(test), self._setting(test)
        self.found.append(Condition(*quoted, _span(node), _span(test), body, inline))

    def _setting(self, test: ast.expr) -> str:
        """The last assignment above the test to a name in it, unless that only takes a length or a shape."""
        names = [each.id for each in ast.walk(test) if isinstance(each, ast.Name)]
        found = [self._settings[name] for name in names if name in self._settings]
        telling = [each for each in found if not _TAKES_SIZE.fullmatch(self._text(each.value))]
        return self._text(max(telling, key=lambda each: each.lineno)) if telling else ""

    def _text(self, node: ast.AST) -> str:
        text = " ".join((ast.get_source_segment(self._source, node) or "").split())
        return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 3] + "..."
