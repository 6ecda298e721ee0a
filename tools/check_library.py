"""`hyperdft check` for a library's tox environment: check_library.py NAME [--refresh] ARGUMENTS...

The report goes to hyperdft-report/libraries/NAME, gated on baselines/NAME.json if there is one.
With --refresh the run has no baseline, and its failures become the new one.
"""

import subprocess
import sys
from pathlib import Path

from msgspec.structs import replace

from hyperdft.conformance.records import CandidateResult, Coverage, Run, Verdict
from hyperdft.conformance.records.storage import encode, read_run


def main(name: str, *given: str) -> int:
    out, baseline = Path("hyperdft-report/libraries", name), Path("baselines", f"{name}.json")
    check = [sys.executable, "-P", "-m", "hyperdft", "check", "--out", str(out)]
    check += [argument for argument in given if argument != "--refresh"]
    if "--refresh" not in given:
        return subprocess.call([*check, "--baseline", str(baseline)] if baseline.exists() else check)
    # Only this run's results may become the baseline, and status 1 is also that of a Python that died.
    (out / "results.json").unlink(missing_ok=True)
    if subprocess.call(check) not in (0, 1):
        return 2
    run = read_run(out / "results.json")
    if run.selection or any(result.unjudged for candidate in run.candidates for result in candidate.checks):
        print(f"{baseline} is unchanged: the run left checks out.", file=sys.stderr)
        return 2
    known = known_faults(run)
    if known.candidates:
        baseline.write_bytes(encode(known))
    else:
        baseline.unlink(missing_ok=True)
    return 0


def known_faults(run: Run) -> Run:
    """The failing cells alone. Any other cell that fails later is a new failure, listed here or not."""
    failing = [candidate for candidate in run.candidates if candidate.verdict is Verdict.FAILS]
    return replace(run, candidates=tuple(map(_failing_cells, failing)), started="", seconds=0.0)


def _failing_cells(candidate: CandidateResult) -> CandidateResult:
    """Without timings or printed output, which belong to one machine and may name its paths."""
    checks = [check for check in candidate.checks if check.outcome.is_failure]
    return replace(
        candidate,
        checks=tuple(replace(check, seconds=0.0, curve=(), passing_curve=()) for check in checks),
        failures=tuple(replace(failure, output="") for failure in candidate.failures),
        coverage=Coverage(),
        laws={},
        output="",
        commit=None,
    )


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
