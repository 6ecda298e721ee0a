"""The registry of bundled adapters, and the lift of a complex library."""

import tomllib
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from hyperdft.adapters.bundled import lift, registry
from hyperdft.adapters.calls import FORWARD, INVERSE, Call
from hyperdft.adapters.declare.validation import declare
from hyperdft.adapters.process.subject import Subject
from hyperdft.reference.errors import UsageError
from hyperdft.reference.transform import Transform
from tests.running import ROOT, check_declared

LIFTS = lift.declarations("numpy", "numpy.fft")
LIBRARIES = [name for name, entry in registry.BUNDLED.items() if isinstance(entry, registry.Library)]

# No root is orthogonal or along an axis, so a transposed matrix or a swapped side would show.
ROOTS = {
    "vector(2)": [[[2, 5], [-1, -2]]],
    "matrix(2)": [[[2, 5], [-1, -2]], [[1, -1], [2, -1]]],
    "quaternion": [[0, 0.6, 0.8, 0], [0, 0, -0.6, 0.8]],
    "biquaternion": [[0, 1, 1 + 1j, 1 - 1j], [0, 0.75j, 0, 1.25]],
    "cl(1,1)": [[0, 0, 1.25, 0.75], [0, 0.75, -1.25, 0]],
    "cl(2,0)": [[0, 0.75, 0, 1.25], [0, 2, 2, -3]],
}


@pytest.mark.parametrize("name", LIFTS)
@pytest.mark.parametrize("direction", [FORWARD, INVERSE])
def test_a_lift_computes_what_it_declares(name, direction):
    keys = LIFTS[name]
    declaration = declare(name, keys, Path())
    algebra, axes = declaration.convention.algebra, len(keys["sides"])
    roots = tuple(np.array(root, algebra.dtype()) for root in ROOTS[keys["algebra"]][:axes])
    real, imaginary = np.random.default_rng(0).normal(size=(2, *(5, 3)[:axes], *algebra.sample_shape))
    x = real + 1j * imaginary if algebra.is_complex else real
    oracle = Transform(algebra=keys["algebra"], sides=keys["sides"], roots=keys["roots"])
    got = Subject(declaration, in_process=True).call(Call(direction, x, roots)).value
    np.testing.assert_allclose(got, getattr(oracle, direction)(x, *roots), rtol=0, atol=1e-12)


def test_a_lift_passes_on_the_faults_of_its_library(tmp_path):
    (tmp_path / "backwards.py").write_text("from numpy.fft import fft as ifft, ifft as fft\n")
    name = "backwards-quaternion-left"
    declared = {name: lift.declarations("backwards", "backwards")[name]}
    ran = check_declared(declared, tmp_path, "--profile", "quick", "-k", "coefficients and drawn and forward")
    assert (ran.status, ran.only.accuracy) == (1, "wrong")


def test_the_lift_of_a_library_that_will_not_import_does_not_load():
    keys = lift.declarations("absent", "absent_library.fft")["absent-quaternion-left"]
    with pytest.raises(UsageError, match=r"will not load.*absent_library"):
        _ = Subject(declare("absent", keys, Path()), in_process=True).loaded


def test_no_two_bundled_candidates_share_a_name():
    names = Counter(name for target, entry in registry.BUNDLED.items() for name in entry.declarations(target))
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize("library", LIBRARIES)
def test_a_library_is_declared_as_itself_and_in_each_algebra_of_the_paper(library):
    declared = registry.BUNDLED[library].declarations(library)
    itself, *lifts = (declare(name, keys, Path()) for name, keys in declared.items())
    assert (itself.name, itself.precisions) == (library, ("float64", "float32"))
    for axes in (1, 2):
        algebras = {d.convention.algebra.name for d in lifts if d.convention.ndim == axes}
        assert algebras == ROOTS.keys() - {"matrix(2)" if axes == 1 else "vector(2)"}


@pytest.mark.parametrize(
    "name", ["scipy-quaternion-left", "numpy-fft-cl(1,1)-two-sided", "SciPy-Quaternion-Right"]
)
def test_one_candidate_can_be_named(name):
    assert list(registry.candidates(name)) == [name.lower()]


def test_an_unknown_name_is_no_candidate():
    assert registry.candidates("scipy-octonion-left") == {}


@pytest.mark.parametrize("target", ["pyfftw-cache", "pyfftw-cache-quaternion-left"])
def test_a_missing_library_names_its_extra(target, monkeypatch):
    absent = replace(registry.BUNDLED["pyfftw-cache"], needs="absent_library")
    monkeypatch.setitem(registry.BUNDLED, "pyfftw-cache", absent)
    with pytest.raises(UsageError, match=r"not installed.*\.\[pyfftw\]"):
        registry.candidates(target)


def test_every_extra_exists():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    assert {entry.extra for entry in registry.BUNDLED.values() if entry.needs} <= extras.keys()


@pytest.mark.parametrize("library", LIBRARIES)
def test_the_docs_list_the_library_with_its_extra(library):
    extra = registry.BUNDLED[library].extra
    row = f"| `{library}` | {f'`{extra}`' if extra else 'none'} |"
    assert row in (ROOT / "docs" / "libraries.md").read_text(encoding="utf-8")
