"""The whole suite, beside a hand-written Hypothesis test. Prints Markdown tables."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil

from hyperdft.conformance.records import CheckResult
from hyperdft.conformance.records.storage import read_run

HERE = Path(__file__).resolve().parent

CHECK = ["-m", "hyperdft", "check"]
ON_SCIPY = [*CHECK, "scipy.fft:fft", "--inverse", "scipy.fft:ifft", "--algebra", "complex"]
PEERS = HERE / "suite_peers.py"
LARGE = {
    "complex, `ndim = 8`": ["numpy.fft:fftn", "--inverse=numpy.fft:ifftn", "--algebra=complex", "--ndim=8"],
    "two-sided quaternion, `ndim = 2`": [
        f"{PEERS}:qfft2",
        *["--algebra", "quaternion", "--sides", "left,right", "--roots", "mu,nu"],
    ],
}
COMPLEX = ("--algebra", "complex")
FAULTS = {
    "a sign error": ("faults.py", "wrong_sign", *COMPLEX),
    "an exception at multiples of 7": ("faults.py", "raises", *COMPLEX),
    "a crash at multiples of 7": ("faults.py", "crashes", *COMPLEX),
    "a stale cache of roots": (
        "faults.py",
        "stale_root",
        "--algebra",
        "quaternion",
        "--sides",
        "left",
        "--roots",
        "mu",
    ),
    "an exception, in a library that takes 3 s to import": ("faults_slow_import.py", "raises", *COMPLEX),
}
# The laws whose cases are all listed, and are each one call that is compared with the oracle.
LISTED = ("coefficients", "coefficients-signals", "coefficients-pairs", "coefficients-traits", "layouts")
SEARCHED = ("coefficients-drawn", "inversion", "linearity", "complex-fft", "history")


def seconds(folder: Path, command: list[str], status: int = 0, **env: str) -> float:
    folder.mkdir(exist_ok=True)
    start = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=os.environ | env, capture_output=True, text=True)
    if done.returncode != status:
        raise SystemExit(f"{command} ended with status {done.returncode}:\n{done.stdout}{done.stderr}")
    return time.perf_counter() - start


def best(*runs: Callable[[], float], repeats: int) -> list[float]:
    """The least of each. They take turns, so that a slow minute on the machine hits them all."""
    rounds = [[run() for run in runs] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def checks_in(folder: Path) -> list[CheckResult]:
    (candidate,) = read_run(folder / "hyperdft-report" / "results.json").candidates
    return [check for check in candidate.checks if check.cases]


def part_of(check: CheckResult) -> str:
    law, *_, shape = check.id.split("/")
    if law in SEARCHED:
        return "laws that Hypothesis drives"
    if law == "coefficients-sizes":
        return "everyday sizes"
    if law.startswith("memory-"):
        return "memory laws"
    if law in LISTED:
        return "listed large cases" if shape == "large" else "listed small cases"
    return "other laws"


def parts_of(folder: Path) -> tuple[Counter[str], dict[str, float]]:
    """The cases and the seconds of each part of the last run."""
    cases, taken = Counter[str](), dict[str, float]()
    for check in checks_in(folder):
        part = part_of(check)
        cases[part] += check.cases
        taken[part] = taken.get(part, 0.0) + check.seconds
    return cases, taken


def peer_seconds(folder: Path, dtype: str) -> float:
    """For one example of the hand-written test, without its start-up."""
    return float(subprocess.check_output([sys.executable, PEERS, dtype], cwd=folder))


def peak_memory(folder: Path, arguments: list[str]) -> tuple[float, float]:
    """The most resident gigabytes in all of a run's processes together, and its seconds."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, *CHECK, *arguments], cwd=folder, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))
        time.sleep(0.02)
    if process.returncode:
        raise SystemExit(f"{arguments} ended with status {process.returncode}")
    return peak / 1e9, time.perf_counter() - start


def table(heading: str, rows: list[str]) -> None:
    print(f"\n| {heading} |\n|---|{'--:|' * heading.count('|')}", *(f"| {row} |" for row in rows), sep="\n")


def profiles(folder: Path, repeats: int) -> float:
    """Gives the seconds of the default profile, whose results are left in the folder."""
    quick = [sys.executable, *ON_SCIPY, "--profile", "quick"]
    runs = {
        "first-ever `quick`": lambda: seconds(folder, quick, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=folder)),
        "`quick`": partial(seconds, folder, quick),
        "`default`": partial(seconds, folder, [sys.executable, *ON_SCIPY]),
    }
    rows, taken = [], 0.0
    for name, run in runs.items():
        (taken,) = best(run, repeats=repeats)
        rows.append(f"{name} | {sum(check.cases for check in checks_in(folder)):,} | {taken:.3g}")
    table("Profile | Cases | Seconds", rows)
    return taken


def against_peer(folder: Path, repeats: int) -> None:
    def ours() -> float:
        seconds(
            folder,
            [sys.executable, *ON_SCIPY, "-k", f"small and ({' or '.join(f'{law}/' for law in LISTED)})"],
        )
        cases, taken = parts_of(folder)
        return taken["listed small cases"] / cases["listed small cases"]

    peers = (partial(peer_seconds, folder, dtype) for dtype in ("complex128", "float64"))
    times = best(ours, *peers, repeats=repeats)
    names = "hyperdft's listed small cases", "hand-written, on complex128", "hand-written, on float64"
    rows = [f"{name} | {1 / t:,.0f} | {t / times[0]:.1f}" for name, t in zip(names, times, strict=True)]
    table("Test | Cases a second | hyperdft / this rate", rows)


def explaining(folder: Path, repeats: int) -> None:
    """Each faulty function takes turns with the right one of its module."""
    rows = []
    for name, (module, function, *flags) in FAULTS.items():
        right, wrong = (
            [sys.executable, *CHECK, f"{HERE / module}:{each}", *flags, "--profile", "quick"]
            for each in ("right" + ("_qft" if "quaternion" in flags else ""), function)
        )
        passing, failing = best(
            partial(seconds, folder, right), partial(seconds, folder, wrong, 1), repeats=repeats
        )
        rows.append(f"{name} | {failing:.3g} | {passing:.3g} | **{failing / passing:.1f}**")
    table("Fault | Seconds | Seconds without it | Ratio", rows)


def main(folder: Path, repeats: int) -> None:
    default = profiles(folder, repeats)
    cases, taken = parts_of(folder)
    rows = [f"{part} | {cases[part]:,} | {t / default:.0%}" for part, t in taken.items()]
    table(
        "Part of `default` | Calls | Share",
        [*rows, f"start-up and report | | {1 - sum(taken.values()) / default:.0%}"],
    )
    against_peer(folder, repeats)
    explaining(folder, repeats)
    others = {
        "`default`, declared with the wrong sign": seconds(
            folder, [sys.executable, *ON_SCIPY, "--sign", "1"], 1
        ),
        "`hyperdft check scipy --profile quick`, on both cores": seconds(
            folder, [sys.executable, *CHECK, "scipy", "--profile", "quick"]
        ),
        "`hyperdft check scipy`, on both cores": seconds(folder, [sys.executable, *CHECK, "scipy"]),
        "`hyperdft --help`": seconds(folder, [sys.executable, "-m", "hyperdft", "--help"]),
    }
    table(
        "Run | Seconds | Over `default`",
        [f"{name} | {t:.3g} | {t / default:.2f}" for name, t in others.items()],
    )
    peaks = {name: peak_memory(folder, arguments) for name, arguments in LARGE.items()}
    rows = [f"{name} | {peak:.2f} | {t:.3g} | {t / default:.1f}" for name, (peak, t) in peaks.items()]
    table("Default run | Peak GB | Seconds | Over `default`", rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=2)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), given.repeats)
