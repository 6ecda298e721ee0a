"""Declarations as TOML text."""

import json
import re
from collections.abc import Mapping
from typing import Any


def inline(value: Any) -> str:
    """One TOML value. JSON's escapes are valid in TOML, which also forbids a bare DEL."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_key(key)} = {inline(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(inline, value)) + "]"
    if isinstance(value, float):
        return repr(value)
    text = json.dumps(value, ensure_ascii=False)
    # ASCII only, so that the text survives any encoding of standard output.
    return re.sub(r"[^ -~]", lambda match: f"\\U{ord(match[0]):08X}", text)


def assignments(keys: Mapping[str, Any]) -> str:
    return "\n".join(f"{_key(key)} = {inline(value)}" for key, value in keys.items())


def config(name: str, keys: Mapping[str, Any]) -> str:
    return f"[candidates.{_key(name)}]\n{assignments(keys)}"


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else inline(key)
