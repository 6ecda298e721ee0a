"""A run's settings and its final record, the same for the command line and for pytest."""

import platform
import secrets
import shlex
import time
from collections.abc import Iterable
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import msgspec

from hyperdft.conformance.inputs.profiles import DEFAULT_SEED, PROFILES, Profile
from hyperdft.conformance.records import FORMAT, CandidateResult, Run
from hyperdft.reference import values
from hyperdft.reference.errors import UsageError
from hyperdft.reports.compare import compare

_MAX_SEED = 2**32 - 1


def read_profile(name: object) -> Profile:
    return PROFILES[values.word("profile", name, PROFILES)]


def read_seed(seed: object) -> int:
    if isinstance(seed, str) and seed.strip().lower() == "random":
        return secrets.randbelow(_MAX_SEED)
    number = DEFAULT_SEED if seed is None else values.integer("seed", seed, 0)
    if number > _MAX_SEED:
        raise UsageError(f"seed: {number} is past the limit of {_MAX_SEED}.")
    return number


def record(
    candidates: Iterable[CandidateResult],
    profile: str,
    seed: int,
    start: float,
    *,
    selection: str,
    interrupted: bool,
) -> Run:
    """`start` is the time at which the run began, in seconds since the epoch."""
    libraries = {name: version(name) for name in ("hyperdft", "numba", "hypothesis", "pytest")}
    return Run(
        format=FORMAT,
        candidates=tuple(candidates),
        profile=profile,
        seed=seed,
        started=datetime.fromtimestamp(start, UTC).isoformat(timespec="seconds"),
        seconds=round(time.time() - start, 2),
        platform=f"{platform.system()} {platform.machine()}, Python {platform.python_version()}",
        versions=libraries,
        selection=selection,
        interrupted=interrupted,
    )


def compared(run: Run, baseline: Run, baseline_path: Path, results_path: Path | None) -> Run:
    """The run with its comparison. Without a `results_path` there is no file to refresh the baseline from."""
    refresh = "pytest --hyperdft-out hyperdft-report && " * (results_path is None) + shlex.join(
        ["cp", str(results_path or Path("hyperdft-report/results.json")), str(baseline_path)]
    )
    comparison = compare(baseline, run, baseline=str(baseline_path), refresh=refresh)
    return msgspec.structs.replace(run, comparison=comparison)
