"""Declarations as TOML, with each key on one line, and in ASCII to suit any console."""

from collections.abc import Mapping
from typing import Any

import tomlkit


def assignments(keys: Mapping[str, Any]) -> str:
    return _ascii("\n".join(f"{key} = {_on_one_line(value)}" for key, value in keys.items()))


def config(name: str, keys: Mapping[str, Any]) -> str:
    return _ascii(tomlkit.dumps({"candidates": {name: {}}})) + assignments(keys)


def _on_one_line(value: object) -> str:
    """Inside an array, even a table is written inline."""
    array = tomlkit.array()
    array.append(value)
    return array.as_string()[1:-1]


def _ascii(text: str) -> str:
    return "".join(each if each.isascii() else f"\\U{ord(each):08X}" for each in text)
