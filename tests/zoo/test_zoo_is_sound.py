"""The zoos are what they say, shown without the suite that they test."""

import importlib
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from hyperdft.reference.convention import KEYS, convention
from hyperdft.reference.transform import Transform
from tests.zoo.catalogue import FAULTY, HONEST, Kind


def is_bare(entry):
    """Whether it is a function for the plain transform, in a format that NumPy computes in."""
    narrow = set(np.ravel(entry.keys.get("precision", "float64"))) - {"float64", "float32"}
    return "forward" in entry.keys and not narrow and not {"signal", "operation"} & entry.keys.keys()


FUNCTIONS = list(filter(is_bare, HONEST))
MODULES = [entry for entry in HONEST if "module" in entry.keys]
PRECISIONS = ["float64", "float32"]


def name_of(entry):
    return entry.name


def load(path):
    module, _, name = path.partition(":")
    return getattr(importlib.import_module(module), name)


def noise(rng, shape, dtype):
    values = rng.standard_normal(shape)
    return (values + 1j * rng.standard_normal(shape) if dtype.kind == "c" else values).astype(dtype)


class Caller:
    """Calls a candidate on arrays in the oracle's layout and order of components."""

    def __init__(self, keys):
        self.keys = keys
        claim = {key: keys[key] for key in KEYS if key in keys}
        self.claimed, self.oracle = convention(**claim), Transform(**claim)
        self.algebra = self.claimed.algebra

    def dtype(self, precision):
        return np.result_type(precision, np.complex64) if self.algebra.is_complex else np.dtype(precision)

    def root(self, rng, precision):
        """A simple root, conjugated by an element close to 1."""
        algebra, dtype = self.algebra, self.dtype("float64")
        element = algebra.one + noise(rng, algebra.root_shape, dtype) / (2 * algebra.one.size)
        if element.ndim == 2:
            quarter_turns = np.kron(np.eye(len(element) // 2), [[0, -1], [1, 0]])
            simple = np.diag(1j * (-1) ** np.arange(len(element))) if algebra.is_complex else quarter_turns
            return (element @ simple @ np.linalg.inv(element)).astype(self.dtype(precision))
        simple = next(b for b in np.eye(len(element)) if algebra.multiply(b, b)[0] == -1)
        reciprocal = np.linalg.solve(algebra.matrix(element), algebra.one)
        return algebra.multiply(algebra.multiply(element, simple), reciprocal).astype(self.dtype(precision))

    def signal(self, rng, lengths, precision):
        return noise(rng, (*lengths, *self.algebra.sample_shape), self.dtype(precision))

    def call(self, x, roots, inverse=False):
        keys, spectra = self.keys, self.keys.get("output_components", self.keys.get("components"))
        source, target = (spectra, keys.get("components")) if inverse else (keys.get("components"), spectra)
        if source:
            x = x @ self._basis(source).T
        if keys.get("root_layout") == "vector":
            roots = [root[1:] for root in roots]
        if keys.get("root_layout") == "matrix":
            roots = [self.algebra.matrix(root, self.claimed.sides[0]).astype(root.dtype) for root in roots]
        if not inverse:
            result = self._in_layout(load(keys["forward"]), x, roots)
        elif keys["inverse"] == "negate-roots":
            forward, back = (self.claimed.scale(self.claimed.samples(x.shape), inverse=i)[0] for i in (0, 1))
            result = self._in_layout(load(keys["forward"]), x, [-root for root in roots]) * (back / forward)
        else:
            result = self._in_layout(load(keys["inverse"]), x, roots, **keys["inverse_kwargs"])
        return result @ self._basis(target) if target else result

    def _basis(self, components):
        blades = [name.replace("e31", "-e13") for name in components]
        identity = np.eye(len(blades), dtype=np.int8)
        return np.array(
            [(-1) ** b.count("-") * identity[self.algebra.blades.index(b.lstrip("-"))] for b in blades]
        )

    def _in_layout(self, function, x, roots, **kwargs):
        if self.keys.get("layout") == "planes":
            return np.moveaxis(function(np.moveaxis(x, -1, 0).copy(), *roots, **kwargs), 0, -1)
        if self.keys.get("layout") == "complex-pair":
            a, b = function((x[..., 0] + 1j * x[..., 1], x[..., 2] + 1j * x[..., 3]), *roots, **kwargs)
            return np.stack([a.real, a.imag, b.real, b.imag], axis=-1)
        return function(x.copy(), *roots, **kwargs)


def sample_shapes(keys, ndim):
    sizes = keys.get("sizes", "any")
    named = {"any": [7, 10, 9], "even": [6, 10], "power-of-two": [8, 32]}
    lengths = sizes if isinstance(sizes, list) else named[sizes]
    return [[n] * ndim if keys.get("square") else np.roll(lengths, -i)[:ndim] for i, n in enumerate(lengths)]


def assert_close(got, want, precision):
    assert got.shape == want.shape
    assert got.real.dtype == precision
    assert np.linalg.norm(got - want) <= 100 * np.finfo(precision).eps * np.linalg.norm(want)


@pytest.mark.parametrize("precision", PRECISIONS)
@pytest.mark.parametrize("entry", FUNCTIONS, ids=name_of)
def test_an_honest_function_matches_the_oracle(entry, precision):
    caller, rng = Caller(entry.keys), np.random.default_rng(0)
    for lengths in sample_shapes(entry.keys, caller.claimed.ndim):
        x = caller.signal(rng, lengths, precision)
        roots = [caller.root(rng, precision) for _ in caller.claimed.free]
        assert_close(caller.call(x, roots, inverse=True), caller.oracle.inverse(x, *roots), precision)
        if entry.keys.get("pure"):
            x[..., 0] = 0
        assert_close(caller.call(x, roots), caller.oracle.forward(x, *roots), precision)


@pytest.mark.parametrize("precision", PRECISIONS)
@pytest.mark.parametrize("norm", ["backward", "ortho", "forward"])
@pytest.mark.parametrize("entry", MODULES, ids=name_of)
def test_an_honest_module_matches_the_oracle(entry, norm, precision):
    module = importlib.import_module(entry.keys["module"])
    x = noise(np.random.default_rng(0), (5, 3), np.result_type(precision, np.complex64))
    oracle = Transform("complex", ndim=2, axes=[0], norm=norm)
    assert_close(module.fft(x, 7, 0, norm), oracle.forward(np.pad(x, [(0, 2), (0, 0)])), precision)
    assert_close(module.ifft(x, 4, 0, norm), oracle.inverse(x[:4]), precision)


@pytest.mark.parametrize("entry", list(filter(is_bare, FAULTY)), ids=name_of)
def test_a_faulty_function_declares_a_valid_transform(entry):
    caller = Caller(entry.keys)
    x = caller.signal(np.random.default_rng(0), [2] * caller.claimed.ndim, "float64")
    roots = [caller.root(np.random.default_rng(1), "float64") for _ in caller.claimed.free]
    assert caller.call(x, roots).shape == x.shape


def test_the_zoos_are_large_and_cover_every_kind():
    assert len(FAULTY) >= 60
    assert len({entry.algorithm for entry in HONEST}) >= 20
    assert all(sum(entry.kind is kind for entry in FAULTY) >= 3 for kind in Kind)
    assert all(entry.causes for entry in FAULTY)
    assert all(entry.keys["precision"] == PRECISIONS for entry in FUNCTIONS + MODULES)
    assert len({entry.name for entry in FAULTY + HONEST}) == len(FAULTY + HONEST)


def test_no_candidate_imports_hyperdft():
    paths = {entry.keys.get("module") or entry.keys["forward"].partition(":")[0] for entry in FAULTY + HONEST}
    script = f"import sys, {', '.join(paths)}; sys.exit('hyperdft' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2]).returncode == 0
