"""A run's settings and its final record, the same for the command line and for pytest."""

import secrets
import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path

from hyperdft.conformance.gate.compare import gated
from hyperdft.conformance.inputs.profiles import DEFAULT_SEED, PROFILES, Profile
from hyperdft.conformance.records import Run
from hyperdft.conformance.run.outcomes import Outline
from hyperdft.reference import values
from hyperdft.reference.errors import UsageError
from hyperdft.reports.folder import RESULTS, RESULTS_BESIDE_BASELINE, write_folder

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


def compared(run: Run, baseline: Run, baseline_path: Path, results_path: Path | None) -> Run:
    """The run with its comparison. Without a `results_path` there is no file to refresh the baseline from."""
    refresh = "pytest --hyperdft-out hyperdft-report && " * (results_path is None) + shlex.join(
        ["cp", str(results_path or Path("hyperdft-report", RESULTS)), str(baseline_path)]
    )
    return gated(baseline, run, baseline=str(baseline_path), refresh=refresh)


def publish(
    run: Run, outlines: Iterable[Outline], out: Path | None, baseline: Run | None, baselines: Sequence[Path]
) -> Run:
    """Compare a run with the `baseline` read from those files, and write its folder.

    A baseline that is the folder's own results is replaced only by a run that is green.
    """
    results = RESULTS
    if baseline:
        if out and is_baseline(out, baselines) and compared(run, baseline, baselines[0], None).status:
            results = RESULTS_BESIDE_BASELINE
        run = compared(run, baseline, baselines[0], out and out / results)
    if out:
        write_folder(run, out, {planned.name: planned.directory for planned in outlines}, results)
    return run


def is_baseline(out: Path, baselines: Iterable[Path]) -> bool:
    return any(path.resolve() == (out / RESULTS).resolve() for path in baselines)
