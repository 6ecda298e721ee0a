"""The whole suite, as whole processes, beside a hand-written Hypothesis test. Prints Markdown tables."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

# As many examples as the suite has cases, so that the peer's start-up is spread as thinly as ours.
PEER = """
import os

import numpy as np
import scipy.fft
from hypothesis import given, settings, strategies as st
from hypothesis.extra.numpy import arrays

dtype = os.environ["DTYPE"]
numbers = {"float64": st.floats(-1e3, 1e3), "complex128": st.complex_numbers(max_magnitude=1e3)}[dtype]


@settings(max_examples=int(os.environ["EXAMPLES"]), deadline=None, database=None, derandomize=True)
@given(arrays(dtype, st.integers(1, 64), elements=numbers))
def test_round_trip(x):
    assert np.allclose(scipy.fft.ifft(scipy.fft.fft(x)), x)
"""
HYPERDFT = [sys.executable, "-m", "hyperdft"]
PYTEST = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"]
CHECK = [*HYPERDFT, "check", "scipy.fft:fft", "--inverse", "scipy.fft:ifft", "--algebra", "complex"]

# These two look at buffers and compare no result.
UNCOMPARED = ("input-preserved/", "results-kept/")


def seconds(folder: Path, command: list[str], status: int = 0, **env: str) -> float:
    start = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=os.environ | env, capture_output=True, text=True)
    if done.returncode != status:
        raise SystemExit(f"{command} ended with status {done.returncode}:\n{done.stdout}{done.stderr}")
    return time.perf_counter() - start


def best(*runs: Callable[[], float], repeats: int) -> list[float]:
    """The least time of each. They take turns, so that a slow minute on the machine hits them all."""
    rounds = [[run() for run in runs] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def plugin_seconds() -> float:
    """Timed inside the process: it is far below the noise of a whole pytest run."""
    code = "import pytest; from time import time; t = time(); import hyperdft._plugin; print(time() - t)"
    return float(subprocess.check_output([sys.executable, "-P", "-c", code]))


def judged_cases(folder: Path) -> int:
    (candidate,) = json.loads((folder / "hyperdft-report" / "results.json").read_text())["candidates"]
    return sum(c.get("cases", 0) for c in candidate["checks"] if not c["id"].startswith(UNCOMPARED))


def main(folder: Path, repeats: int, earlier: str | None) -> None:
    (folder / "test_peer.py").write_text(PEER)
    run = partial(seconds, folder)
    run(CHECK)
    cases = judged_cases(folder)
    peer = partial(run, [*PYTEST, "test_peer.py"], EXAMPLES=str(cases))
    quick_check = [*CHECK, "--profile", "quick"]
    default, on_complex, on_real, failing, quick, helping = best(
        partial(run, CHECK),
        partial(peer, DTYPE="complex128"),
        partial(peer, DTYPE="float64"),
        partial(run, [*CHECK, "--sign", "1"], status=1),
        partial(run, quick_check),
        partial(run, [*HYPERDFT, "--help"]),
        repeats=repeats,
    )
    timed = {
        "hyperdft, default profile": default,
        "Hypothesis round trip on complex128": on_complex,
        "Hypothesis round trip on float64": on_real,
    }
    print("| Whole process | Cases | Seconds | Cases a second | hyperdft / this rate |")
    print("|---|--:|--:|--:|--:|")
    for name, taken in timed.items():
        print(f"| {name} | {cases} | {taken:.1f} | {cases / taken:.0f} | {taken / default:.2f} |")

    rows = {
        "`quick`": quick,
        "`default`": default,
        "`default`, declared with the wrong sign": failing,
        "`hyperdft check scipy`": run([*HYPERDFT, "check", "scipy"]),
        "first-ever compilation": run(quick_check, NUMBA_CACHE_DIR=str(folder / "cache")) - quick,
        "`hyperdft --help`": helping,
        "loading the plugin, in every pytest run": min(plugin_seconds() for _ in range(repeats)),
    }
    print("\n| Run | Seconds | Ratio to `default` |\n|---|--:|--:|")
    for name, taken in rows.items():
        print(f"| {name} | {taken:.3g} | {taken / default:.2f} |")
    if earlier:
        against(earlier, folder, repeats)


def against(earlier: str, folder: Path, repeats: int) -> None:
    print("\n| Profile | Cases | Earlier | Seconds | Earlier | Ratio |\n|---|--:|--:|--:|--:|--:|")
    folders = folder / "now", folder / "earlier"
    for profile in ("quick", "default"):
        runs = []
        for python, where in zip((sys.executable, earlier), folders, strict=True):
            where.mkdir(exist_ok=True)
            runs.append(partial(seconds, where, [python, *CHECK[1:], "--profile", profile]))
        now, then = best(*runs, repeats=repeats + 1)
        cases = " | ".join(str(judged_cases(where)) for where in folders)
        print(f"| `{profile}` | {cases} | {now:.3g} | {then:.3g} | {now / then:.2f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--against", metavar="PYTHON", help="a Python with an earlier release installed")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), given.repeats, given.against)
