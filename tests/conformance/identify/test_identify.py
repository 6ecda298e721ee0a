"""What identify says of particular boxes: the simplest description, their limits, and its refusals."""

import numpy as np
import pytest
import scipy.fft

from hyperdft.conformance.explain.identify import survey
from hyperdft.conformance.explain.identify.identify import identify
from hyperdft.conformance.explain.identify.probe import Unidentified
from hyperdft.reference import catalogue
from hyperdft.reference.errors import UsageError
from tests.conformance.identify.boxes import box

LEFT = {"algebra": "quaternion", "sides": ["left"], "roots": ["mu"]}
qft = box(LEFT)
qft_i = box(LEFT | {"roots": ["i"]})


def found(function, algebra="quaternion", *arguments, reach=64, **options):
    keys = identify(function, catalogue.algebra(algebra), *arguments, reach=reach, **options).declaration()
    return {key: value for key, value in keys.items() if key not in ("algebra", "precision")}


def only(accepts, function):
    def guarded(x, *roots):
        if not accepts(x, *roots):
            raise ValueError("not supported")
        return function(x, *roots)

    return guarded


@pytest.mark.parametrize("precision", ["float64", "float32"])
@pytest.mark.parametrize(
    ("algebra", "root"),
    [
        ("quaternion", "i+j+k"),
        ("quaternion", "2*i-3*k"),
        ("quaternion", "i+sqrt(2)*j"),
        ("biquaternion", "i+j+I*j+k-I*k"),
        ("cl(2,0)", "2*e1+e2+4*e12"),
        ("vector(2)", "[[1, -2], [1, -1]]"),
    ],
)
def test_roots_come_in_closed_form(algebra, root, precision):
    hidden = box({"algebra": algebra, "sides": "left", "roots": [root], "precision": [precision]})
    assert found(hidden, algebra, reach=8) == {"sides": ["left"], "roots": [root]}


def test_a_root_near_an_axis_is_not_taken_for_the_axis():
    (root,) = found(box(LEFT | {"roots": ["i+1e-12*j"]}))["roots"]
    assert root.startswith("i+")
    assert float(root.removeprefix("i+").removesuffix("*j")) == pytest.approx(1e-12, rel=1e-3)


def test_negated_roots_become_a_sign():
    keys = {"sides": ["left", "right"], "roots": ["-i", "-j"]}
    assert found(box(LEFT | keys), reach=8) == keys | {"roots": ["i", "j"], "sign": 1}


@pytest.mark.parametrize(
    ("algebra", "components"),
    [
        ("quaternion", "i j k 1"),
        ("cl(3,0)", "1 e1 e2 e3 e12 e31 e23 e123"),
        ("cl(3,0)", "1 e1 e2 e12 e3 e13 e23 e123"),
    ],
)
def test_common_orders_are_named_as_their_authors_would(algebra, components):
    keys = {"sides": ["left"], "roots": ["mu"], "components": components.split()}
    assert found(box(keys | {"algebra": algebra}), algebra, reach=8) == keys


def test_roots_passed_in_another_order_than_the_axes():
    two_sided = box(LEFT | {"sides": ["left", "right"], "roots": ["mu", "nu"]})
    assert found(lambda x, a, b: two_sided(x, b, -a), reach=8) == {
        "sides": ["right", "left"],
        "roots": ["-mu", "nu"],
        "axes": [1, 0],
    }


def test_bounds_follow_the_axes_as_they_are_listed():
    swapped = box(LEFT | {"sides": ["left", "right"], "roots": ["mu", "nu"], "axes": [1, 0]})
    keys = found(swapped, "quaternion", 2, limits={"max_size": "5,7"})
    assert (keys["axes"], keys["max_size"]) == ([1, 0], [7, 5])


def test_an_optional_root_is_free_and_an_optional_extra_is_not():
    assert found(lambda x, mu=(0, 1, 0, 0), plan=None: qft(x, np.array(mu)))["roots"] == ["mu"]


def test_a_box_that_checks_its_root_in_an_uncommon_order():
    hidden = LEFT | {"components": ["k", "1", "-i", "j"]}
    checking = only(lambda x, mu: mu[1] == 0, box(hidden))
    x, mu = np.random.default_rng(0).standard_normal((5, 4)), np.array([0.6, 0, 0, 0.8])
    np.testing.assert_allclose(box(LEFT | found(checking))(x, mu), checking(x, mu), atol=1e-14)


@pytest.mark.parametrize(
    ("accepts", "limits"),
    [
        (lambda n: n.bit_count() == 1, {"sizes": "power-of-two"}),
        (lambda n: n.bit_count() == 1 and n >= 16, {"sizes": "power-of-two", "min_size": 16}),
        (lambda n: n % 2 == 0, {"sizes": "even"}),
        (lambda n: 2 <= n <= 41, {"min_size": 2, "max_size": 41}),
        (lambda n: n in (3, 9), {"sizes": [3, 9]}),
    ],
)
def test_lengths_that_are_refused_become_limits(accepts, limits):
    assert (
        found(only(lambda x: accepts(len(x)), lambda x: np.fft.fft(x)), "complex")
        == {"roots": ["i"]} | limits
    )


def test_square_signals_only():
    keys = found(only(lambda x: x.shape[0] == x.shape[1], np.fft.fft2), "complex", reach=16)
    assert keys == {"roots": ["i", "i"], "ndim": 2, "square": True}


def test_a_slow_box_gets_a_max_size(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(survey.time, "perf_counter", lambda: clock[0])

    def quadratic(x):
        clock[0] += 1e-5 * len(x) ** 2
        return np.fft.fft(x)

    assert found(quadratic, "complex", reach=4096)["max_size"] == 32


@pytest.mark.parametrize("components", [["1", "i", "j", "k"], ["i", "j", "k", "1"]])
def test_pure_signals_only(components):
    pure = only(lambda x, mu: not x[:, components.index("1")].any(), box(LEFT | {"components": components}))
    keys = found(pure)
    assert keys.pop("components", components) == components
    assert keys == {"sides": ["left"], "roots": ["mu"], "pure": True}


def test_ordinary_roots_only():
    no_central = only(lambda x, mu: mu[0] == 0, box(LEFT | {"algebra": "biquaternion"}))
    assert found(no_central, "biquaternion", reach=8)["root_classes"] == "ordinary"


@pytest.mark.parametrize(
    ("function", "precision"),
    [
        (lambda x: scipy.fft.fft(x), ["float64", "float32"]),
        (lambda x: np.fft.fft(x.astype(complex)), None),
        (lambda x: scipy.fft.fft(x.astype(np.complex64)).astype(complex), ["float32"]),
        (only(lambda x: x.dtype == np.complex64, lambda x: scipy.fft.fft(x)), ["float32"]),
    ],
)
def test_precision(function, precision):
    assert (
        identify(function, catalogue.algebra("complex"), reach=8).declaration().get("precision") == precision
    )


def test_only_an_inverse_tells_none_from_backward():
    assert "norm" not in found(np.fft.fft, "complex", inverse=np.fft.ifft)
    assert found(np.fft.fft, "complex", inverse=lambda x: np.fft.ifft(x, norm="forward"))["norm"] == "none"


def rotated(x):
    """A true root of -1 on four reals, but one that no quaternion multiplies by."""
    return box(
        {"algebra": "vector(4)", "roots": [[[0, -2, 0, 0], [0.5, 0, 0, 0], [0, 0, 0, -1], [0, 0, 1, 0]]]}
    )(x)


REFUSALS = [
    ("quaternion", 1, lambda x: abs(qft_i(x)), "not linear"),
    ("quaternion", 1, lambda x: qft_i(x) + 1, "not linear"),
    ("quaternion", 1, lambda x: qft_i(x * [0, 1, 1, 1]), "drops the scalar part"),
    ("quaternion", 1, lambda x: qft_i(x) * [1, 1, 1, 0], "leaves the k part of its result at zero"),
    ("quaternion", 1, lambda x: qft_i(x) * [1, 1, 1, 2], "scales them unequally"),
    ("quaternion", 1, rotated, "J is no multiplication in quaternion"),
    ("quaternion", 1, lambda x, mu: qft_i(x), "root argument that it ignores"),
    (
        "quaternion",
        1,
        lambda x, mu: qft(x, abs(mu)),
        "no multiplication by the root it is given|that it ignores",
    ),
    ("quaternion", 1, lambda x, mu: qft(x, mu if mu[1:].all() else abs(mu)), "with the root -"),
    ("quaternion", None, lambda x: x, "a DFT along no axis"),
    ("quaternion", None, lambda x: None, "No call got an answer"),
    ("quaternion", None, lambda x: x * np.nan, "returns NaN"),
    ("quaternion", None, lambda x: x[:-1], "returns shape"),
    ("complex", 1, lambda x: x * np.random.default_rng().random(), "called twice"),
    ("complex", 1, lambda x: np.fft.fft(x).conj(), "conjugates"),
    ("complex", 1, lambda x: 3 * np.fft.fft(x), "scales the sum by 3"),
    ("complex", 1, lambda x: 1j * np.fft.fft(x), "multiplied by 1I"),
    ("complex", 1, lambda x: np.fft.fft(x) / 2, "But at length 1 it is off"),
    ("complex", 1, lambda x: np.fft.fft(np.fft.ifftshift(x)), "signal is centred"),
    ("complex", 1, lambda x: np.fft.ifftshift(np.fft.fft(x)), "But at length 3 it is off"),
    ("complex", 1, lambda x: np.fft.fft(x) * (1 + 1e-9 * (len(x) == 47)), "But at length 47"),
    ("complex", 1, lambda x: np.fft.fft(np.where(abs(x) < 1e-7, 0, x)), "on noise of size 9e-10"),
    ("complex", 2, lambda x: np.fft.fft(scipy.fft.dct(x, axis=0)), "a DFT along axis 1 only"),
    ("complex", 2, lambda x: np.fft.fft2(x).T, "axes are swapped"),
    ("complex", 2, lambda x: np.fft.fftshift(np.fft.fft2(x), 0), "centred along axis 0 only"),
    ("vector(2)", 1, lambda x: (z := np.fft.fft(x, axis=0)).real - z.imag, r"J\^2 is not -I"),
]


@pytest.mark.parametrize(("algebra", "ndim", "function", "reason"), REFUSALS, ids=[r[3] for r in REFUSALS])
def test_it_says_how_far_it_got(algebra, ndim, function, reason):
    with pytest.raises(Unidentified, match=reason):
        found(function, algebra, ndim)


def test_a_wrong_inverse_is_not_identified():
    with pytest.raises(Unidentified, match="not the inverse of that: at length 4"):
        found(np.fft.fft, "complex", inverse=lambda x: np.fft.fft(x) / len(x))


def test_limits_that_are_given_keep_wrong_sizes_out():
    keys = found(lambda x: np.fft.ifftshift(np.fft.fft(x)), "complex", limits={"sizes": "even"})
    assert keys == {"roots": ["i"], "shift": True, "sizes": "even"}


def test_lengths_too_short_to_measure_are_refused():
    with pytest.raises(UsageError, match="length of 3 or more"):
        found(np.fft.fft, "complex", limits={"max_size": 2})
