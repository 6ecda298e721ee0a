"""Renders the templates, and gives a script the imports and helper functions that it names."""

import ast
import inspect
import re
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from hyperdft.adapters.workers.gradients import pull_back
from hyperdft.adapters.workers.libraries import array_library, to_numpy
from hyperdft.adapters.workers.views import view_of
from hyperdft.conformance.inputs.waveforms import waveform

# Functions of hyperdft itself that need nothing but NumPy.
_CARRIED: tuple[Callable[..., Any], ...] = (view_of, waveform, pull_back, array_library, to_numpy)
_STANDARD = (
    *("base64", "concurrent.futures", "contextlib", "functools", "importlib.util", "json", "os", "random"),
    *("re", "subprocess", "sys", "tempfile", "threading", "time", "zlib"),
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
        helpers=[source for name, source in helpers.items() if name in named],
        body=body,
    )
    return text + "\n"


@cache
def _helpers() -> dict[str, str]:
    """The source of each helper function."""
    text = render("helpers")
    functions = [node for node in ast.parse(text).body if isinstance(node, ast.FunctionDef)]
    own = {function.name: str(ast.get_source_segment(text, function)) for function in functions}
    return own | {function.__name__: ast.unparse(_without_annotations(function)) for function in _CARRIED}


def _without_annotations(function: Callable[..., Any]) -> ast.FunctionDef:
    (definition,) = ast.parse(inspect.getsource(function)).body
    assert isinstance(definition, ast.FunctionDef)
    for node in ast.walk(definition):
        if isinstance(node, ast.arg):
            node.annotation = None
        elif isinstance(node, ast.FunctionDef):
            node.returns = None
    return definition


def _waveform_for(body: str) -> str:
    """The source of `waveform`, with only the branches for the kinds of signal that the body asks for."""
    definition = _without_annotations(waveform)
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
