"""The vectors, used as docs/protocol.md says to use them."""

import io
import json
from pathlib import Path

import numpy as np
import pytest

from hyperdft.adapters.declare.validation import declare
from hyperdft.adapters.workers.host import Host
from hyperdft.conformance.reproduce.vectors.compute import compute_vectors
from hyperdft.conformance.reproduce.vectors.formats import to_npz
from hyperdft.conformance.reproduce.vectors.plan import Aim
from hyperdft.reference.errors import UsageError
from tests.zoo.catalogue import FAULTY, HONEST, Kind

# The faults that show in the value of a single call on a plain, small array.
VALUE_KINDS = (Kind.SIDES, Kind.BASIS, Kind.ROOTS, Kind.SHAPES, Kind.SCALING, Kind.DATA)
TWO_SIDED = {"algebra": "quaternion", "sides": ["left", "right"], "roots": ["mu", "nu"]}


def declared(**keys):
    return declare("vectors", {"forward": "unused:unused", **keys}, Path.cwd())


def passes(case, got):
    order = np.inf if case.more.get("metric") == "peak" else 2
    return (
        got.shape == case.expected.shape
        and np.linalg.norm(np.ravel((got - case.expected) / case.scale), order) <= case.tolerance
    )


def failures(entry, profile):
    """The ids of the vectors that a zoo's candidate fails. Its arrays are handed over as they are stored."""
    declaration = declare(entry.name, entry.keys, Path.cwd())
    functions = {"forward": declaration.forward, "inverse": declaration.inverse}
    functions = {name: target for name, target in functions.items() if target and ":" in target}
    host = Host()
    assert "error" not in host.answer({"op": "load", "functions": functions}, [])[0]
    for case in compute_vectors(declaration, profile).cases:
        if case.direction in functions:
            kwargs = declaration.kwargs if case.direction == "forward" else declaration.inverse_kwargs
            kernel = [case.more["kernel"]] if "kernel" in case.more else []
            request = {
                "op": "call",
                "function": case.direction,
                "kwargs": kwargs,
                "wrap": declaration.layout.wraps + ["array"] * len(kernel),
            }
            with np.errstate(all="ignore"):
                _, results = host.answer(request, [case.input, *kernel, *case.roots])
                if not (results and passes(case, results[0])):
                    yield case.id


def sample(entries):
    """Every fourth entry, and under the marker `zoo` the others."""
    usable = [e for e in entries if "forward" in e.keys and e.keys.get("layout") != "numpy-quaternion"]
    marked = [pytest.param(e, id=e.name, marks=[pytest.mark.zoo] * bool(n % 4)) for n, e in enumerate(usable)]
    return pytest.mark.parametrize("entry", marked)


@sample(HONEST)
def test_honest_code_passes(entry):
    assert not list(failures(entry, "quick"))


@sample([entry for entry in FAULTY if entry.kind in VALUE_KINDS])
def test_value_faults_are_caught(entry):
    assert next(failures(entry, "default"), None)


def test_every_aim_has_cases_in_each_direction_and_precision():
    cases = compute_vectors(declared(**TWO_SIDED, precision="float64,float32"), "quick").cases
    assert len({(case.aim, case.direction, case.precision) for case in cases}) == 4 * len(Aim)
    assert len({case.id for case in cases}) == len(cases)
    assert all(array.dtype == case.precision for case in cases for array in (case.input, *case.roots))


def test_the_layout_and_component_order_are_the_candidates():
    keys = {"layout": "planes", "components": "i,j,k,1", "output_components": "1,k,-j,i", "sizes": [4]}
    vectors = compute_vectors(declared(algebra="quaternion", sides="left", roots="i", **keys), "quick")
    cases = {case.id: case for case in vectors.cases}
    # j at index 1 has the spectrum exp(-i pi u / 2) j = j, -k, -j, k.
    case = cases["forward-float64-components-3"]
    assert case.input.tolist() == [[0] * 4, [0, 1, 0, 0], [0] * 4, [0] * 4]
    np.testing.assert_allclose(case.expected, [[0] * 4, [0, -1, 0, 1], [-1, 0, 1, 0], [0] * 4], atol=1e-30)
    assert cases["inverse-float64-components-3"].input[2].tolist() == [0, -1, 0, 0]


@pytest.mark.parametrize(
    "keys",
    [
        {"sizes": "power-of-two", "min_size": 2, "square": True},
        {"sizes": "even", "max_size": [6, 2]},
        {"sizes": [7, 30], "ndim": 3, "axes": [2, 0]},
        {"max_size": 1},
    ],
)
def test_shapes_stay_within_the_declared_sizes(keys):
    declaration = declared(**{"algebra": "complex", "ndim": 2} | keys)
    cases = compute_vectors(declaration, "quick").cases
    assert cases
    assert all(declaration.sizes.allows(case.input.shape) for case in cases)


def test_only_declared_roots_and_signals_appear():
    keys = {"algebra": "cl(3,0)", "sides": "right", "roots": "mu"}
    everything = compute_vectors(declared(**keys), "quick").cases
    ordinary = compute_vectors(declared(**keys, root_classes="ordinary", pure=True), "quick").cases
    assert {case.roots[0][-1] for case in everything} == {-1, 0, 1}
    assert {case.roots[0][-1] for case in ordinary} == {0}
    assert not any(case.input[:, 0].any() for case in ordinary if case.direction == "forward")


def test_the_tolerance_follows_the_declaration():
    def first(**keys):
        return compute_vectors(declared(algebra="complex", sizes=[4], **keys), "quick").cases[0]

    case = first()
    assert case.tolerance == 1024 * 4 * 2.0**-52
    assert case.scale == pytest.approx(np.linalg.norm(case.expected))
    assert first(accuracy="tight").tolerance < case.tolerance / 100
    assert first(tolerance=1e-5).tolerance == 1e-5


def test_the_seed_alone_changes_the_numbers():
    def first_input(seed):
        with np.load(io.BytesIO(to_npz(compute_vectors(declared(algebra="complex"), "quick", seed)))) as file:
            return file[json.loads(file["index"].item())["cases"][0]["input"]].tolist()

    assert first_input(1) == first_input(1) != first_input(2)


def test_huge_sizes_are_refused_before_any_work():
    with pytest.raises(UsageError, match="past the limit"):
        compute_vectors(declared(**TWO_SIDED, min_size=4096))
