"""`hyperdft.check` and `hyperdft.identify`, from tests, a script and a notebook's kernel."""

import re
import subprocess
import sys

import numpy as np
import pytest
from jupyter_client.manager import start_new_kernel

import hyperdft
from hyperdft.conformance.laws.registry import all_laws
from hyperdft.conformance.records import read_ranges
from hyperdft.conformance.records.storage import read_run
from hyperdft.reference import catalogue
from tests.reference.test_tables import scrambled
from tests.running import ROOT

QUICK = {"profile": "quick", "max_size": 8}
ALGEBRAS = {
    "dual-quaternion": ({"algebra": "dual-quaternion"}, ["ei", "ej", "ek"]),
    "cl(3,0,1)": ({"algebra": "cl(3,0,1)"}, [b for b in catalogue.algebra("cl(3,0,1)").blades if "4" in b]),
    "table": (
        {
            "algebra": "table",
            # Split quaternions, and the same times a dual unit.
            "table": [
                row.split()
                for row in (
                    "one a b c d ad bd cd",
                    "a -one c -b ad -d cd -bd",
                    "b -c one -a bd -cd d -ad",
                    "c b a one cd bd ad d",
                    "d ad bd cd 0 0 0 0",
                    "ad -d cd -bd 0 0 0 0",
                    "bd -cd d -ad 0 0 0 0",
                    "cd bd ad d 0 0 0 0",
                )
            ],
        },
        ["ad", "bd", "cd"],
    ),
}


def fft_in(keys, ignored=()):
    """With the exponential on the left, by a complex FFT of each component."""
    algebra = catalogue.algebra(keys["algebra"], keys.get("table"))
    matrices = np.array([algebra.matrix(blade) for blade in np.eye(algebra.dimension)])
    kept = ~np.isin(algebra.blades, ignored)

    def fft(x, mu):
        spectrum = np.fft.fft(x, axis=0)
        return spectrum.real + spectrum.imag @ np.tensordot(mu * kept, matrices, 1).T

    return fft


@pytest.mark.parametrize(("keys", "nilpotent"), ALGEBRAS.values(), ids=ALGEBRAS)
def test_an_algebra_with_a_nilpotent_part_is_checked_diagnosed_and_identified(keys, nilpotent):
    declared = keys | QUICK | {"roots": "mu", "sides": "left"}
    assert hyperdft.check(fft_in(keys), **declared, inverse="negate-roots")
    (failure,) = hyperdft.check(fft_in(keys), **declared | {"sides": "right"}).failures
    assert failure.findings[0] == "It multiplies by the exponential on the left; you declared right."
    (failure,) = hyperdft.check(fft_in(keys, nilpotent), **declared).failures
    said = next(text for text in failure.findings if "ignores the nilpotent part of the root" in text)
    assert any(name in said for name in nilpotent)
    assert hyperdft.identify(fft_in(keys), **keys).items() >= {"sides": ["left"], "roots": ["mu"]}.items()


@pytest.mark.parametrize("name", ["quaternion", "cl(3,0)", "cl(2,0,1)"])
def test_right_code_conforms_in_a_skewed_basis(name):
    keys = {"algebra": "table", "table": scrambled(name)[0]}
    result = hyperdft.check(
        fft_in(keys), **keys, **QUICK, roots="mu", sides="left", precision=["float64", "float32"]
    )
    assert result, result


def test_a_failure_holds_arrays_that_the_function_can_be_called_with_again(tmp_path, monkeypatch):
    def fft(x):
        return np.fft.fft(x[0] + 1j * x[1]).view(float).reshape(-1, 2).T * (-1 if x.shape[1] == 7 else 1)

    monkeypatch.chdir(tmp_path)
    result = hyperdft.check(fft, algebra="cl(0,1)", roots="e1", layout="planes", **QUICK)
    failure = next(each for each in result.failures if each.severity == "wrong")
    assert (result.conforms, result.verdict, result.status, bool(result)) == (False, "fails", 1, False)
    assert np.array_equal(fft(failure.input), failure.actual)
    assert np.allclose(failure.expected, -failure.actual)
    assert not list(tmp_path.iterdir())


def test_out_is_written_and_serves_as_a_baseline(tmp_path):
    def fft(x):
        return np.fft.fft(x) * (len(x) != 7)

    keys = {"algebra": "complex", **QUICK}
    hyperdft.check(fft, **keys, out=tmp_path)
    again = hyperdft.check(
        hyperdft.Candidate(forward=fft, algebra="complex"), **QUICK, baseline=tmp_path / "results.json"
    )
    assert (again.status, again.conforms, again.failures[0].known) == (0, False, True)
    with pytest.raises(hyperdft.UsageError, match="has no candidate 'other'"):
        hyperdft.check(fft, **keys, name="other", baseline=tmp_path / "results.json")


def test_identify_raises_with_the_reason():
    with pytest.raises(hyperdft.Unidentified, match="linear"):
        hyperdft.identify(lambda x: abs(np.fft.fft(x)) + 0j, algebra="complex")


CELLS = [
    "import os, numpy as np, hyperdft",
    "def fft(x):\n    if len(x) == 1764: os.abort()\n    return np.fft.fft(x)",
    "hyperdft.check(fft, algebra='complex', profile='quick')",
]


def test_a_script_needs_no_guard_and_survives_a_crash(tmp_path):
    (tmp_path / "script.py").write_text("\n".join([*CELLS[:2], f"print({CELLS[2]})"]))
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.count("SIGABRT") == 1, done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["script.py"]


def test_a_notebook_shows_the_report_of_a_cells_function(tmp_path):
    manager, client = start_new_kernel(cwd=str(tmp_path))
    messages = []
    try:
        for cell in CELLS:
            reply = client.execute_interactive(cell, output_hook=messages.append, timeout=300)
            assert reply["content"]["status"] == "ok", reply["content"]
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    (shown,) = [each["content"]["data"] for each in messages if each["msg_type"] == "execute_result"]
    assert all("SIGABRT" in shown[kind] and "1764" in shown[kind] for kind in ("text/plain", "text/html"))
    assert shown["text/html"].startswith("<iframe")


def test_the_page_lists_every_public_name():
    names = [*hyperdft.__all__, *(f"strategies.{name}" for name in hyperdft.strategies.__all__)]
    listed = re.findall(r"^\| `([\w.]+)", (ROOT / "docs" / "python.md").read_text(), re.M)
    assert set(names) - {"strategies"} <= set(listed)


def test_coverage_names_no_length_whose_values_were_not_compared(tmp_path):
    hyperdft.check(np.fft.fft, algebra="complex", profile="quick", out=tmp_path)
    (result,) = read_run(tmp_path / "results.json").candidates
    compared = [check for check in result.checks if all_laws()[check.law].asks_the_oracle]
    watched = next(check for check in result.checks if check.id == "input-preserved/forward/float64/large")
    assert 4099 in read_ranges(watched.lengths[0])
    assert not any(4099 in read_ranges(axis) for check in compared for axis in check.lengths)
    assert 4099 not in read_ranges(result.coverage.lengths[0])


def test_a_label_that_is_no_text_is_refused_before_the_run():
    with pytest.raises(hyperdft.UsageError, match="label"):
        hyperdft.check(np.fft.fft, algebra="complex", label=1.16)


def test_a_table_with_large_coefficients_gets_free_roots():
    table = [
        ["1", "a", "b", "c"],
        ["a", "-1000", "c", "-1000*b"],
        ["b", "-c", "-1000", "1000*a"],
        ["c", "1000*b", "-1000*a", "-1000000"],
    ]
    keys = {"algebra": "table", "table": table}
    result = hyperdft.check(fft_in(keys), **keys, **QUICK, roots="mu", sides="left")
    assert result, result
