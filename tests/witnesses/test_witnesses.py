"""Other libraries' arithmetic agrees with the oracle, through the command line."""

import json
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from hyperdft.reference.algebra import Algebra

pytestmark = pytest.mark.witnesses

FORMS = ("left", "right", "two-sided")
CLIFFORDS = [f"cl({p},{q})" for p in range(5) for q in range(5 - p) if (p, q) not in ((0, 0), (1, 0))]
PROJECTIVE = ["cl(2,0,1)", "cl(0,2,1)", "cl(3,0,1)", "cl(2,1,1)", "cl(2,0,2)"]


def verdicts(folder, *arguments):
    command = [Path(sys.executable).with_name("hyperdft"), "check", *arguments, "--out", folder]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr
    candidates = json.loads((folder / "results.json").read_text(encoding="utf-8"))["candidates"]
    assert all(candidate["cases"] >= 20 for candidate in candidates)
    return {candidate["name"]: candidate["verdict"] for candidate in candidates}


def test_numpy_quaternion_conforms(tmp_path):
    assert verdicts(tmp_path, "numpy-quaternion", "--profile", "quick") == {
        f"numpy-quaternion-{form}": "conforms" for form in FORMS
    }


@pytest.mark.parametrize("library", ["clifford", "kingdon"])
def test_every_signature_up_to_four_vectors_conforms(library, tmp_path):
    algebras = CLIFFORDS + (PROJECTIVE if library == "kingdon" else [])
    expected = {f"{library}-{algebra}-{form}": "conforms" for algebra in algebras for form in FORMS}
    # Dense signals and roots meet every entry of the table, so the coefficients alone settle it.
    # In one process, the library is imported and compiled once.
    options = ["--profile", "quick", "--in-process", "-k", "coefficients/ and small"]
    assert verdicts(tmp_path, library, *options) == expected


def test_every_law_holds_for_a_witness_from_each_library(tmp_path):
    names = ["clifford-cl(3,0)-right", "kingdon-cl(3,0,1)-left"]
    assert verdicts(tmp_path, *names, "--profile", "quick") == dict.fromkeys(names, "conforms")


def test_the_nmrglue_example_conforms(tmp_path):
    config = Path(__file__).parents[2] / "examples" / "nmrglue" / "hyperdft.toml"
    assert verdicts(tmp_path, "--config", config, "--profile", "quick") == {"nmrglue": "conforms"}


@pytest.mark.parametrize(
    ("module", "algebra"), [("quaternion", "quaternion"), ("clifford", "cl(0,2)"), ("kingdon", "cl(0,2)")]
)
def test_a_witness_needs_no_multiplication_table(module, algebra, monkeypatch):
    for table in ("left", "right"):
        monkeypatch.setattr(
            Algebra, table, property(lambda self: pytest.fail("read a table"), lambda *_: None), raising=False
        )
    transform = import_module(f"hyperdft.adapters.bundled.witness_{module}").transform
    one, i, j, k = np.eye(4)
    impulse = np.array([0 * one, j, 0 * one, 0 * one])
    spectrum = transform(impulse, i, algebra=algebra, sides=["left"], inverse=False)
    assert abs(spectrum - [j, -k, -j, k]).max() < 1e-15
