"""Which declaration to export. It is never called, so it need not name a function."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hyperdft.adapters.declare.config import find_config, select
from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.adapters.declare.keys import WAYS
from hyperdft.adapters.declare.validation import declare
from hyperdft.reference.errors import UsageError


def find_declaration(target: str | None, config_path: Path | None, flags: Mapping[str, Any]) -> Declaration:
    if target is None and config_path is None and "algebra" in flags:
        return declare("vectors", _callable(flags), Path.cwd())
    config = find_config(config_path)
    configured = list(config.tables) if config else []
    if target is None:
        if not configured:
            raise UsageError(
                "no candidate is configured. Declare the transform with --algebra and its other flags."
            )
        target = _only(configured)
    if config and target in configured:
        return replace(config, tables={target: _callable(config.tables[target])}).declare(target, flags)
    found = {
        declaration.name: declaration for declaration in select([target], config_path, flags).declarations
    }
    return found[_only(list(found))]


def _callable(keys: Mapping[str, Any]) -> Mapping[str, Any]:
    named = {key.strip().lower() for key in keys} & set(WAYS)
    return keys if named else {**keys, "forward": "never:called"}


def _only(names: list[str]) -> str:
    if len(names) != 1:
        raise UsageError(f"a file of vectors is for one candidate. Name one of: {', '.join(names)}.")
    return names[0]
