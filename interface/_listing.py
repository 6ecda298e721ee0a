"""The text of `hyperdft list`, from the registries."""

from collections.abc import Mapping
from pathlib import Path

from hyperdft.adapters.bundled.registry import BUNDLED
from hyperdft.adapters.declare.config import find_config
from hyperdft.conformance.laws.registry import all_laws
from hyperdft.reference.catalogue import FAMILIES
from hyperdft.reports.text import printable


def listing(config_path: Path | None) -> str:
    bundled = {
        name: entry.summary + ("" if entry.installed else f" (needs the {entry.extra!r} extra)")
        for name, entry in BUNDLED.items()
    }
    sections = {
        "Algebras": FAMILIES,
        "Checks, each run by direction, precision and shape": {
            law.id: law.statement for law in all_laws().values()
        },
        "Bundled candidates": bundled,
    }
    if config := find_config(config_path):
        declared = [config.declare(name, {}) for name in config.tables]
        sections[f"Candidates in {config.path}"] = {
            d.name: f"module {d.module}" if d.module else f"{d.convention.algebra.name}: {d.claim.formula}"
            for d in declared
        }
    return "\n\n".join(_section(title, rows) for title, rows in sections.items())


def _section(title: str, rows: Mapping[str, str]) -> str:
    width = max(map(len, rows), default=0)
    return "\n".join(map(printable, [title, *(f"  {name:<{width}}  {text}" for name, text in rows.items())]))
