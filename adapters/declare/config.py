"""Reading candidates from `hyperdft.toml` or `pyproject.toml`, and choosing the targets of a run."""

import math
import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from charset_normalizer import from_bytes

from hyperdft.adapters.bundled import registry
from hyperdft.adapters.declare import targets
from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.adapters.declare.keys import CODE_KEYS, WAYS
from hyperdft.adapters.declare.validation import declare, spell_keys
from hyperdft.reference.errors import UsageError, suggestion

MAX_BYTES = 4 * 2**20
_OWN = Path("hyperdft.toml")
_PROJECT = Path("pyproject.toml")


@dataclass(frozen=True)
class Config:
    """`files` says which file each of the `tables` came from."""

    path: Path
    tables: Mapping[str, Mapping[str, Any]]
    files: Mapping[str, Path]

    @property
    def directory(self) -> Path:
        return self.path.absolute().parent

    def declare(self, name: str, flags: Mapping[str, Any]) -> Declaration:
        try:
            declaration = declare(name, _overridden(self.tables[name], flags), self.directory)
            if declaration.holds_objects:
                raise UsageError(
                    "kwargs: only text, finite numbers, booleans, lists and tables can be passed."
                )
        except UsageError as error:
            raise UsageError(f"{self.files[name]}: candidate {name!r}: {error}") from None
        return declaration


def _overridden(keys: Mapping[str, Any], flags: Mapping[str, Any]) -> dict[str, Any]:
    """A flag that names the code replaces whichever key did."""
    replaced = WAYS if any(way in flags for way in WAYS) else ()
    return {key: value for key, value in spell_keys(keys).items() if key not in replaced} | dict(flags)


def find_config(path: Path | None) -> Config | None:
    """The given file; else this folder's `hyperdft.toml` together with its `pyproject.toml`."""
    if path is not None:
        return _read_config(path)
    own = _read_config(_OWN) if _OWN.exists() else None
    mentioned = _PROJECT.is_file() and re.search(r"hyperdft|\[candidates", _read_text(_PROJECT))
    project = _read_config(_PROJECT) if mentioned else None
    if project is None or not project.tables:
        return own
    if own is None:
        return project
    tables = dict(own.tables)
    _add(tables, project.tables, f"in {_OWN} and {_PROJECT}")
    return Config(_OWN, tables, {**project.files, **own.files})


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}.") from None
    if len(data) > MAX_BYTES:
        raise UsageError(f"{path}: larger than the limit of {MAX_BYTES // 2**20} MiB for a config.")
    # Windows PowerShell's `>` writes UTF-16, and older editors write Windows-1252.
    encodings = ["utf_8", "utf_16", "cp1252"]
    decoded = from_bytes(data, cp_isolation=encodings, threshold=math.inf, preemptive_behaviour=False).best()
    if decoded is None or "\0" in (text := str(decoded)):
        raise UsageError(f"{path}: not text in one encoding. Save it as UTF-8.")
    # Text pasted from a web page has no-break spaces, which TOML allows only inside strings.
    text = re.sub(r"""("[^"\n]*"|'[^'\n]*')|\N{NO-BREAK SPACE}""", lambda found: found[1] or " ", text)
    return re.sub(r"\r\n?", "\n", text)


def _read_config(path: Path) -> Config:
    text = _read_text(path)
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        shown = f": {text.split(chr(10))[int(line[1]) - 1].strip()[:80]}" if line else ""
        raise UsageError(f"{path}: not valid TOML. {error}{shown}") from None
    tables: dict[str, Any] = {}
    for section in _sections(path, document):
        _add(tables, _tables(path, section), f"in {path}")
    return Config(path, tables, dict.fromkeys(tables, path))


def _sections(path: Path, document: dict[str, Any]) -> list[Any]:
    """The file's top level, less what belongs to other tools, and its `[tool.hyperdft]`."""
    tool = document.get("tool")
    ours = [tool["hyperdft"]] if isinstance(tool, dict) and "hyperdft" in tool else []
    if ours or path.name == _PROJECT.name:
        meant = ("candidates", "hyperdft")
        document = {
            key: document[key] for key in document if get_close_matches(key.lower(), meant, cutoff=0.8)
        }
    return [document, *ours]


def _tables(path: Path, section: object) -> dict[str, Any]:
    example = "Declare each candidate in a table of its own: [candidates.NAME]."
    if not isinstance(section, dict):
        raise UsageError(f"{path}: tool.hyperdft is not a table. {example}")
    for key in section:
        if key != "candidates":
            raise UsageError(f"{path}: {key}: unknown key. {example}")
    tables = section.get("candidates", {})
    if not isinstance(tables, dict) or not all(name and isinstance(t, dict) for name, t in tables.items()):
        raise UsageError(f"{path}: candidates: not a set of named tables. {example}")
    for name, table in tables.items():
        for key, value in table.items():
            if (
                isinstance(value, dict)
                and "kwargs" not in key.lower()
                and key != "env"
                and value.keys() & set(WAYS)
            ):
                raise UsageError(f'{path}: a name with a dot needs quotes: [candidates."{name}.{key}"].')
    return tables


def _add(tables: dict[str, Any], more: Mapping[str, Any], where: str) -> None:
    for name, table in more.items():
        if tables.setdefault(name, table) != table:
            raise UsageError(f"two different candidates are called {name!r} {where}. Rename or remove one.")


@dataclass(frozen=True)
class Selection:
    """The candidates of a run, whether it includes the paper's claims, and whether all are bundled."""

    declarations: tuple[Declaration, ...]
    paper: bool = False
    bundled: bool = False


def select(names: Sequence[str], config_path: Path | None, flags: Mapping[str, Any]) -> Selection:
    """Resolve the targets of a command. Flags declare a `module:function`, and override a named target."""
    here = Path.cwd()
    way = next((key for key in WAYS if key in flags), None)
    if way and not (names or config_path):
        return Selection((declare(str(flags[way]), flags, here),))

    needs_config = config_path is not None or not names or not all(":" in name for name in names)
    config = find_config(config_path) if needs_config else None
    configured = config.tables if config else {}
    if not names and not configured:
        where = f"{config.path} declares no candidates" if config else "no hyperdft.toml was found here"
        raise UsageError(f"nothing to check: {where}. Name a target, as in `hyperdft check scipy`.")
    chosen: dict[str, Declaration] = {}
    ours: set[str] = set()
    for name in names or configured:
        if config and name in configured:
            found = [config.declare(name, flags)]
        elif ":" in name or targets.is_file(name):
            found = [declare(name, {"forward": name, **flags}, here)]
        elif bundled := registry.candidates(name):
            ours.update(bundled)
            found = [declare(part, _overridden(keys, flags), here) for part, keys in bundled.items()]
        else:
            raise UsageError(
                f"{name!r} is not a configured candidate, a bundled adapter or a module:function. "
                f"{_other_meaning(name) or suggestion(name, [*configured, *registry.BUNDLED])}"
            )
        for declaration in found:
            if chosen.setdefault(declaration.name, declaration).keys != declaration.keys:
                raise UsageError(
                    f"two targets are both called {declaration.name!r}. Rename the configured one."
                )
    if way and len(chosen) > 1:
        raise UsageError(
            f"--{way} would replace the code of {len(chosen)} candidates. Name one as the target."
        )
    paper = any(name.lower() == "paper" and name not in configured for name in names)
    return Selection(tuple(chosen.values()), paper, ours == chosen.keys())


def _other_meaning(name: str) -> str:
    if name.endswith(".toml"):
        return f"For a config, write --config {name}."
    module, dot, function = name.rpartition(".")
    return f"Did you mean {module}:{function}, or --module {name}?" if dot and function.isidentifier() else ""


def local_declaration(name: str, config: Config | None) -> Declaration | None:
    """The candidate of that name in the config or among the bundled ones. The name itself loads nothing."""
    if config and name in config.tables:
        return config.declare(name, {})
    keys = registry.candidates(name).get(name)
    return declare(name, keys, Path.cwd()) if keys else None


def runs_the_same_code(declaration: Declaration, stored: Mapping[str, Any]) -> bool:
    """Whether those stored keys differ from its own only in their claims, as after the flag `--sides`."""
    own = declaration.stored_keys()
    return all(own.get(key) == stored.get(key) for key in CODE_KEYS)


def local_names(declarations: Sequence[Declaration]) -> set[str]:
    """Of those that `local_declaration` finds the very code of, from the current folder."""
    names = set()
    with suppress(UsageError):
        config = find_config(None)
        for each in declarations:
            local = local_declaration(each.name, config)
            if local and local.directory == each.directory and runs_the_same_code(local, each.stored_keys()):
                names.add(each.name)
    return names
