"""The gate on candidates with several faults, each in a worker process and with its numbers in its code."""

import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, example, given, settings
from hypothesis import strategies as st

from hyperdft.conformance.gate.compare import gated
from tests.in_process import run_of
from tests.running import hyperdft

LAWS = ["coefficients", "coefficients-signals", "history", "coefficients-drawn"]

LIBRARY = """
import numpy as np

MEMO, SEEN = {{}}, []

def fft(x):
    y, n = np.fft.fft(x), len(x)
{}
    return y
"""
# No two of these strike the same input, but for the constant signals, which have many lengths.
MEMO = "if n < 9: y = MEMO.setdefault((n, x[0]), y).copy()"
NEIGHBOUR = """SEEN.append(n)
    if n in (64, 65) and 129 - n in SEEN[: SEEN.index(n)]: y = 0 * y"""
CONSTANT = "if n > 1 and (x == x[0]).all(): y = y + 1"
MULTIPLES = "if n % 37 == 0: y = y.conj()"
LARGE_PRIMES = "if n > 1100 and all(n % d for d in range(2, 50)): y = y[::-1].copy()"


def at(*lengths):
    return f"if n in {lengths}: y = -y"


@pytest.fixture(scope="module")
def keys_of(tmp_path_factory):
    @cache
    def keys_of(*faults, max_size=2000):
        path = tmp_path_factory.mktemp("library") / "library.py"
        path.write_text(LIBRARY.format("\n".join(f"    {fault}" for fault in faults)))
        return {"forward": f"{path}:fft", "algebra": "complex", "max_size": max_size}

    return keys_of


@pytest.fixture(scope="module")
def baseline_of(keys_of):
    return cache(lambda *faults: run_of(keys_of(*faults), LAWS))


FAULTS = st.one_of(
    st.integers(9, 32).map(at),
    st.integers(300, 1000).filter(lambda n: n % 37).map(at),
    st.sampled_from([MEMO, NEIGHBOUR, CONSTANT, MULTIPLES, LARGE_PRIMES]),
)


@st.composite
def changes(draw):
    """The faults before and after, and a `max_size`."""
    old = draw(st.lists(FAULTS, min_size=1, max_size=4, unique=True))
    kept = [fault for fault in old if draw(st.integers(0, 3)) < 3]
    added = draw(st.lists(FAULTS.filter(lambda fault: fault not in old), max_size=draw(st.integers(0, 1))))
    return tuple(old), (*kept, *added), draw(st.sampled_from([2000, 2000, 2000, 2000, 2400, 600]))


@settings(
    max_examples=int(os.environ.get("GATE_EXAMPLES", "6")),
    derandomize=True,
    deadline=None,
    phases=[Phase.explicit, Phase.generate],
    suppress_health_check=list(HealthCheck),
)
@given(changes(), st.integers(0, 9), st.integers(1, 3))
@example(((MEMO, at(701), MULTIPLES), (MEMO, at(701), MULTIPLES), 2000), 3, 2)
@example(((MEMO, at(701), MULTIPLES), (MEMO, NEIGHBOUR, at(701)), 2000), 0, 1)
def test_the_gate_is_red_exactly_when_some_input_got_worse(keys_of, baseline_of, change, seed, jobs):
    old, new, max_size = change
    baseline = baseline_of(*old)
    run = run_of(keys_of(*new, max_size=max_size), LAWS, seed=seed, jobs=jobs, baseline=baseline)
    assert run.status == (not {*new} <= {*old} or max_size < 2000), run.comparison.changes


FOUR = (601, 701, 809, 907)


@pytest.mark.parametrize(
    ("old", "new", "status"),
    [
        (
            "y = MEMO.setdefault((n, x[0]), y).copy()",
            "SEEN.append(n); y = y * (not {n - 1, n + 1} & {*SEEN[: SEEN.index(n)]})",
            1,
        ),
        (MEMO, MEMO.replace("n < 9", "n < 9 or n > 20"), 1),
        (MEMO, MEMO.replace("n < 9", "n < 7"), 0),
        (at(*FOUR), at(557, *FOUR), 1),
        (at(*FOUR), at(751, *FOUR), 1),
        (at(557, *FOUR), at(557, *FOUR[:-1]), 0),
        ("if n > 1000: y = -y", "if n > 1000 or n == 962: y = -y", 1),
        ("if n > 1000: y = -y", "if n > 900: y = -y", 1),
    ],
)
def test_one_change(keys_of, baseline_of, old, new, status):
    assert run_of(keys_of(new), LAWS, baseline=baseline_of(old)).status == status


def test_diff_of_two_runs_without_a_baseline_knows_a_fault_on_inputs_that_new_numbers_suggest(
    keys_of, baseline_of
):
    edited = run_of(keys_of(MULTIPLES, "unused = n + 1443"), LAWS)
    assert gated(baseline_of(MULTIPLES), edited, baseline="").status == 0


def write(folder, *faults):
    (folder / "lib.py").write_text(LIBRARY.format("\n".join(f"    {fault}" for fault in faults)))


def check(folder, *arguments, **env):
    return hyperdft("check", "lib:fft", "--algebra", "complex", *arguments, cwd=folder, env=env)


def test_a_regression_has_its_own_evidence_which_passes_once_it_alone_is_mended(tmp_path):
    elevens, quick = "if n % 11 == 0: y[3] = 0", ("--profile", "quick")
    write(tmp_path, at(7))
    (check(tmp_path, *quick).out / "results.json").rename(tmp_path / "baseline.json")
    write(tmp_path, at(7), elevens)
    ran = check(tmp_path, *quick, "--baseline", "baseline.json", "--jobs", "2")
    assert ran.status == 1
    (new,), (known,) = ([f for f in ran.only.failures if f.known is is_known] for is_known in (False, True))
    assert (new.smallest.input[:9], known.smallest.input[:8]) == ("shape 11,", "shape 7,")
    assert "multiple of 11" in new.diagnosis.findings[0].text
    assert known.diagnosis.findings[0].text.endswith("only at 7.")
    assert ran.stdout.index("FAILED lib:fft") < ran.stdout.index("KNOWN lib:fft")

    def statuses(failure):
        saved = ran.out / "failures" / failure.id
        script = subprocess.run([sys.executable, f"{saved}.py"], cwd=tmp_path, capture_output=True)
        return hyperdft("replay", f"{saved}.json", "--trust", cwd=tmp_path).status, script.returncode

    assert statuses(new) == (1, 1)
    write(tmp_path, at(7))
    assert (statuses(new), statuses(known)) == ((0, 0), (1, 1))


@pytest.mark.parametrize("faults", [(), (at(7, 701), MEMO)])
def test_a_rerun_changes_at_most_five_lines(tmp_path, faults):
    write(tmp_path, *faults)
    first, second = (
        Path(check(tmp_path, "--profile", "quick").out, "results.json").read_text().splitlines()
        for _ in range(2)
    )
    assert len([a for a, b in zip(first, second, strict=True) if a != b]) <= 5


def test_running_out_of_memory_where_the_baseline_did_not_is_a_regression(tmp_path):
    arguments = ("--max-size", "200000", "-k", "coefficients-sizes")
    write(tmp_path)
    (check(tmp_path, *arguments).out / "results.json").rename(tmp_path / "baseline.json")
    write(tmp_path, "if n > 100_000: raise MemoryError")
    assert check(tmp_path, *arguments).status == 2
    assert check(tmp_path, *arguments, "--baseline", "baseline.json").status == 1
