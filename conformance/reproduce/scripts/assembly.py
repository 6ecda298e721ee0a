"""Renders the templates, and gives a script the imports and helper functions that it names."""

import ast
import inspect
import re
from collections.abc import Callable, Iterable
from functools import cache
from types import ModuleType
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from hyperdft.adapters.workers import allocator, calling, guards, leaks, native
from hyperdft.adapters.workers.gradients import pull_back
from hyperdft.adapters.workers.libraries import array_library, to_numpy
from hyperdft.adapters.workers.views import view_of
from hyperdft.conformance.inputs.waveforms import waveform

# Functions and modules of hyperdft itself that need nothing but NumPy.
_CARRIED: tuple[Callable[..., Any] | ModuleType, ...] = (
    *(view_of, waveform, pull_back, array_library, to_numpy),
    *(guards, allocator, leaks, native, calling),
)
_STANDARD = (
    *("base64", "concurrent.futures", "contextlib", "ctypes", "functools", "gc", "importlib.util"),
    *("itertools", "json", "mmap", "os", "random", "re", "subprocess", "sys", "tempfile", "threading"),
    *("time", "zlib"),
)
_INSTALLED = ("quaternion",)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__), undefined=StrictUndefined, trim_blocks=True, autoescape=False
    )
    environment.filters["repr"] = repr
    return environment


def render(template: str, /, **values: object) -> str:
    return _environment().get_template(f"{template}.py.jinja").render(values).strip("\n")


def whole_script(notes: Iterable[str], body: str) -> str:
    """The body, after the comment lines and all that it needs."""
    helpers, named = dict(_helpers()), _names(body)
    helpers["waveform"] = _waveform_for(body)
    while more := {name for helper in named & helpers.keys() for name in _names(helpers[helper])} - named:
        named |= more
    text = render(
        "script",
        notes=notes,
        standard=[module for module in _STANDARD if module.partition(".")[0] in named],
        installed=[module for module in _INSTALLED if module in named],
        helpers=list(dict.fromkeys(source for name, source in helpers.items() if name in named)),
        body=body,
    )
    return text + "\n"


@cache
def _helpers() -> dict[str, str]:
    """The source of each helper function."""
    text = render("helpers")
    functions = [node for node in ast.parse(text).body if isinstance(node, ast.FunctionDef)]
    own = {function.name: str(ast.get_source_segment(text, function)) for function in functions}
    for part in (part for each in _CARRIED for part in _without_annotations(each)):
        if isinstance(part, ast.FunctionDef | ast.ClassDef):
            own[part.name] = ast.unparse(part)
        elif isinstance(part, ast.Assign):
            own |= dict.fromkeys(_names(ast.unparse(part.targets[0])), ast.unparse(part))
    return own


def _without_annotations(source: Callable[..., Any] | ModuleType) -> list[ast.stmt]:
    """The statements of a module, or the definition of a function."""
    return list(_Unannotated().visit(ast.parse(inspect.getsource(source))).body)


class _Unannotated(ast.NodeTransformer):
    def visit_arg(self, node: ast.arg) -> ast.arg:
        return ast.arg(node.arg)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.Assign:
        assert node.value is not None
        return ast.Assign([node.target], node.value, lineno=node.lineno)


def _waveform_for(body: str) -> str:
    """The source of `waveform`, with only the branches for the kinds of signal that the body asks for."""
    (definition,) = _without_annotations(waveform)
    assert isinstance(definition, ast.FunctionDef)
    *start, branch, end = definition.body
    kept: list[ast.stmt] = []
    while isinstance(branch, ast.If):
        kinds = [node.value for node in ast.walk(branch.test) if isinstance(node, ast.Constant)]
        if any(f"waveform({kind!r}" in body for kind in kinds):
            kept.append(ast.If(branch.test, branch.body, []))
        branch = branch.orelse[0] if branch.orelse else end
    definition.body = [*start, *kept, end]
    return ast.unparse(definition)


def _names(source: str) -> set[str]:
    try:
        return {node.id for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name)}
    except SyntaxError:  # The repr of a Python object in `kwargs` is for the reader to replace.
        return set(re.findall(r"(?<![\w.])\w+(?=[.(])", source))
