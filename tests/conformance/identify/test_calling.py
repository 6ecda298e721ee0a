"""`identify` finds how a function wants to be called, and `check` names the keys."""

import tomllib
from pathlib import Path

import numpy as np
import pytest

from hyperdft import Transform
from hyperdft.conformance.explain.identify import toml
from hyperdft.conformance.explain.identify.probe import Unidentified
from hyperdft.conformance.explain.identify.target import Target, identify_target
from tests.in_process import run_checks

LEFT = {"algebra": "quaternion", "sides": "left", "roots": "mu"}
ONE, TWO = Transform(**LEFT), Transform(**LEFT, ndim=2)


def planes(x, mu):
    w, i, j, k = x
    return np.moveaxis(TWO.forward(np.stack([w, i, j, k], axis=-1), mu), -1, 0)


def three_numbers(x, mu):
    return ONE.forward(x, np.r_[0, mu])


def ignores_a_fourth(x, mu):
    return ONE.forward(x, np.array([0, *mu[:3]]) / np.linalg.norm(mu[:3]))


def planes_and_three_numbers(x, mu):
    return planes(x, np.r_[0, mu])


def two_arrays(a, b, mu):
    y = ONE.forward(np.stack([a.real, a.imag, b.real, b.imag], axis=-1), mu)
    return y[:, 0] + 1j * y[:, 1], y[:, 2] + 1j * y[:, 3]


def pair(x, mu):
    return two_arrays(*x, mu)


def batched(x):
    a, b = np.fft.fft2(x[:, 0] + 1j * x[:, 1]), np.fft.fft2(x[:, 2] + 1j * x[:, 3])
    return np.stack([a.real, a.imag, b.real, b.imag], axis=1)


def image(x, mu):
    return TWO.forward(x, mu)


def like_matlabs_fft2(x, mu):
    if np.array_equal(mu, [0, 0, -1, 0]):
        raise ZeroDivisionError
    return Transform(**LEFT, ndim=x.ndim - 1, axes=range(min(x.ndim - 1, 2))).forward(x, mu)


def sided(side, x, mu):
    return Transform(**LEFT | {"sides": side}).forward(x, mu)


def identified(forward, folder=Path(__file__).parent, **flags):
    target = Target("it", {"forward": forward, "algebra": "quaternion", "max_size": 8, **flags}, folder)
    config = toml.config("it", identify_target(target, in_process=True).keys)
    return tomllib.loads(config)["candidates"]["it"]


WAYS = [
    (three_numbers, {}, {"root_layout": "vector"}),
    (planes, {"ndim": 2}, {"layout": "planes"}),
    (planes_and_three_numbers, {"ndim": 2}, {"root_layout": "vector", "layout": "planes"}),
    (pair, {}, {"layout": "complex-pair"}),
    (two_arrays, {}, {"layout": "complex-pair", "args": "*x, mu"}),
]


@pytest.mark.parametrize(
    ("function", "claim", "way"),
    [
        *WAYS,
        (ignores_a_fourth, {}, {"root_layout": "vector"}),
        (batched, {"ndim": 3, "axes": [1, 2], "roots": ["i", "i"]}, {"sample_axis": 1}),
    ],
)
def test_identify_finds_the_way_unprompted(function, claim, way):
    keys = identified(f"{Path(__file__).name}:{function.__name__}")
    assert {key: keys[key] for key in keys.keys() & {"layout", "root_layout", "args", "sample_axis"}} == way
    assert keys.get("ndim", len(keys["roots"])) == claim.get("ndim", 1)
    assert set(keys["sides"]) == {"left"}
    assert keys.get("axes") == claim.get("axes")


def test_an_fft2_that_takes_a_column_and_refuses_one_root_is_still_an_fft2():
    assert identified(f"{Path(__file__).name}:like_matlabs_fft2")["roots"] == ["mu", "mu"]


def test_identify_keeps_what_it_is_told():
    assert identified(f"{Path(__file__).name}:sided", args="'right', x, mu")["sides"] == ["right"]
    with pytest.raises(Unidentified):
        identified(f"{Path(__file__).name}:planes", layout="complex-pair")


def diagnoses(function, **keys):
    reports = run_checks({"forward": function, **LEFT, "max_size": 8, **keys}, ["coefficients"])
    return {failure.id: failure.diagnosis for report in reports.values() for failure in report.failures}


@pytest.mark.parametrize(
    ("function", "claim", "way"),
    [*WAYS, (image, {}, {"ndim": 2}), (ONE.forward, {"layout": "planes"}, {"layout": "array"})],
)
def test_check_names_the_keys_that_work(function, claim, way):
    [diagnosis] = diagnoses(function, **claim).values()
    assert tomllib.loads(diagnosis.declaration) == way
    assert not diagnoses(function, **claim | way)


def test_check_promises_no_pass_if_the_transform_is_another_too():
    [diagnosis] = diagnoses(three_numbers, sides="right").values()
    assert not diagnosis.declaration
    assert 'With root_layout = "vector" it does' in diagnosis.findings[-1].facts["claim"]


def test_a_function_that_only_refuses_some_lengths_is_not_told_to_change_its_layout():
    found = diagnoses(lambda x, mu: ONE.forward(x, mu) if len(x) != 6 else 1 / 0)
    assert {each.cause for diagnosis in found.values() for each in diagnosis.findings} == {
        "raises",
        "lengths",
    }
