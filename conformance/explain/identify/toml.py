"""Declarations as tomli-w writes them, but with each key on one line, and in ASCII to suit any console."""

import re
from collections.abc import Mapping
from typing import Any

import tomli_w


def assignments(keys: Mapping[str, Any]) -> str:
    return "\n".join(f"{key} = {_on_one_line(value)}" for key, value in keys.items())


def config(name: str, keys: Mapping[str, Any]) -> str:
    return _ascii(tomli_w.dumps({"candidates": {name: {}}})) + assignments(keys)


def _on_one_line(value: object) -> str:
    # Inside nested arrays even a table is written inline, and only arrays have line breaks.
    text = re.sub(r",\n *\]", "]", tomli_w.dumps({"v": [[value]]}))
    return _ascii(re.sub(r"\n *", "", text.replace(",\n", ", \n"))[len("v = [[") : -len("]]")])


def _ascii(text: str) -> str:
    return re.sub(r"[^\x00-~]", lambda match: f"\\U{ord(match[0]):08X}", text)
