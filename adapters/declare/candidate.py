"""Declaring a candidate in Python."""

from pathlib import Path
from typing import Any

from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.adapters.declare.validation import declare


class Candidate:
    """The code under test, and the transform it claims to compute.

    The keyword arguments are the keys of a declaration (docs/declaring.md); `forward` and `inverse` may be
    callables, and `module` a module. They are validated at once, and a bad one raises `UsageError`. `name`
    is what reports and baselines call it: by default, the name that its suite is assigned to.
    """

    def __init__(self, *, name: str = "", **keys: Any) -> None:
        self._declaration = declare(str(name), keys, Path.cwd())

    def __repr__(self) -> str:
        keys = ", ".join(f"{key}={value!r}" for key, value in self._declaration.stored_keys().items())
        return f"Candidate({keys})"


def declaration_of(candidate: Candidate) -> Declaration:
    return candidate._declaration
