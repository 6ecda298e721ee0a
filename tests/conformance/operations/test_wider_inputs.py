"""Long kernels, samples that are not finite, uneven batches, large amplitudes and roots with zeros."""

import subprocess
import sys

import numpy as np
import pytest
import scipy.signal

from hyperdft import Correlation, Transform, UsageError
from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.conformance.inputs.traits import traits_of
from hyperdft.reference.catalogue import algebra
from hyperdft.reference.roots.whole import whole_roots
from tests.conformance.diagnosis.investigating import text
from tests.in_process import declared, plan_of, run_checks
from tests.running import hyperdft
from tests.zoo.labels import CONVOLUTION, QUATERNION_CONVOLUTION
from tests.zoo.sums import hamilton

KERNELS = {"kernel-lengths", "coefficients", "coefficients-pairs", "coefficients-drawn"}


def failures(keys, laws):
    reports = run_checks(keys, laws)
    assert any(report.result.cases for report in reports.values())
    return [failure for report in reports.values() for failure in report.failures]


def said(failure):
    return text(failure.diagnosis)


def refusing_long_kernels(x, h):
    if len(h) > len(x):
        raise ValueError("h is too long")
    return np.convolve(x, h, "valid")


@pytest.mark.parametrize(
    ("operation", "mode", "function"),
    [
        ("convolution", "full", np.convolve),
        ("convolution", "same", lambda x, h: np.convolve(x, h, "same")),
        ("convolution", "same", lambda x, h: scipy.signal.convolve(x, h, "same")),
        ("convolution", "valid", lambda x, h: np.convolve(x, h, "valid")),
        ("convolution", "valid", lambda x, h: np.convolve(x, h)[len(h) - 1 : len(x)]),
        ("convolution", "valid", refusing_long_kernels),
        (
            "convolution",
            "valid",
            lambda x, h: np.zeros(len(x) - len(h) + 1) + np.convolve(x, h)[len(h) - 1 : len(x)],
        ),
        ("correlation", "same", lambda x, h: np.correlate(x, h, "same")),
        ("correlation", "same", lambda x, h: scipy.signal.correlate(x, h, "same")),
        ("correlation", "valid", lambda x, h: scipy.signal.correlate(x, h, "valid")),
    ],
)
def test_each_convention_for_a_long_kernel_conforms(operation, mode, function):
    assert failures(CONVOLUTION | {"operation": operation, "mode": mode, "forward": function}, KERNELS) == []


@pytest.mark.parametrize(
    ("keys", "law"),
    [
        ({"min_size": 7, "max_size": 40}, "kernel-lengths"),
        ({"kernel_sizes": [9], "thread_safe": True}, "threads"),
        ({"kernel_sizes": [4]}, "non-finite"),
    ],
)
def test_a_convention_is_learnt_whatever_the_sizes_and_the_law(keys, law):
    keys |= {"operation": "correlation", "mode": "same", "forward": lambda x, h: np.correlate(x, h, "same")}
    assert failures(CONVOLUTION | keys, {law}) == []


def uncropped_for_one_sample(x, h):
    full = np.convolve(x, h)
    return full if len(x) == 1 else full[(len(h) - 1) // 2 :][: len(x)]


def test_a_convention_must_be_kept_throughout_unless_long_kernels_are_a_limit():
    keys = CONVOLUTION | {"mode": "same", "forward": uncropped_for_one_sample}
    failure = failures(keys, KERNELS)[0]
    assert failure.smallest.input.startswith("shape 1,")
    assert "only where the length is 1" in said(failure)
    assert failures(keys | {"limits": ["long-kernels"]}, KERNELS) == []


@pytest.mark.parametrize(
    "is_wrong",
    [lambda n, k: n == 3 * k + 1 and k > 9, lambda n, k: (n, k) == (90, 41), lambda n, k: n - k == 57],
)
def test_a_relation_between_the_lengths_of_x_and_h_is_found(is_wrong):
    keys = CONVOLUTION | {
        "max_size": 200,
        "forward": lambda x, h: np.convolve(x, h) * (1 + is_wrong(len(x), len(h))),
    }
    reports = run_checks(keys, {"coefficients-drawn", "kernel-lengths"}, "default")
    assert any(report.failures for report in reports.values())


def odd_only(x, h):
    if len(h) % 2 == 0:
        raise ValueError("h must be odd")
    return scipy.signal.convolve(x, h, "same")


@pytest.mark.parametrize("sizes", ["odd", [3, 5]])
def test_kernel_sizes_bind_every_law(sizes):
    keys = CONVOLUTION | {"mode": "same", "forward": odd_only}
    assert failures(keys, {"coefficients"})
    assert failures(keys | {"kernel_sizes": sizes}, None) == []


def network_layer(x, h):
    return sum(hamilton(tap, x[m : m + len(x) - len(h) + 1]) for m, tap in enumerate(h))


def test_a_correlation_without_the_conjugate_can_be_declared_and_is_advised():
    keys = QUATERNION_CONVOLUTION | {"operation": "correlation", "mode": "valid", "limits": "long-kernels"}
    keys |= {"forward": network_layer}
    assert failures(keys, {"coefficients"})[0].diagnosis.declaration == "conjugate = false"
    assert failures(keys | {"conjugate": False}, None) == []
    np.testing.assert_array_equal(
        Correlation("complex", mode="valid", conjugate=False)([1, 2, 3], [1j, 1]), [2 + 1j, 3 + 2j]
    )


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"algebra": "complex", "kernel_sizes": "odd"}, "kernel_sizes"),
        (CONVOLUTION | {"kernel_sizes": "even"}, "kernel_sizes"),
        (CONVOLUTION | {"kernel_sizes": []}, "kernel_sizes"),
        (CONVOLUTION | {"conjugate": False}, "conjugate"),
        ({"algebra": "complex", "limits": "long-kernels"}, "limits"),
        ({"algebra": "complex", "limits": "repeated-axes"}, "limits"),
    ],
)
def test_a_key_that_means_nothing_there_is_refused(keys, key):
    with pytest.raises(UsageError, match=f"^{key}: "):
        declared(**keys)


@pytest.mark.parametrize(
    ("is_wrong", "words"),
    [(lambda x, h: not h[:, 2:].any(), "only scalar and i parts"), (np.array_equal, "where h equals x")],
)
def test_h_has_the_traits_that_x_has(is_wrong, words):
    def forward(x, h):
        return network_layer(x, h) + bool(is_wrong(x, h))

    keys = QUATERNION_CONVOLUTION | {"operation": "correlation", "mode": "valid", "limits": "long-kernels"}
    assert words in " ".join(
        map(said, failures(keys | {"conjugate": False, "forward": forward}, {"kernel-kinds"}))
    )


LIBRARY = """
import numpy as np

WORKSPACES = {}

def hides(x, h):
    return np.convolve(np.where(np.isinf(x), 0, x), h)

def keeps(x):
    workspace = WORKSPACES.setdefault(len(x), np.zeros(len(x), complex))
    workspace *= 0
    workspace += x
    return np.fft.fft(workspace)

def refuses(x):
    return np.fft.fft(np.asarray_chkfinite(x))

def two_for_one(x):
    y = np.fft.fft(x)
    for row in range(0, len(x) - 1, 2):
        z = np.fft.fft(x[row] + 1j * x[row + 1])
        mirror = np.roll(z[::-1], 1).conj()
        y[row], y[row + 1] = (z + mirror) / 2, (z - mirror) / 2j
    return y
"""
ROWS = ("--signal", "real", "--ndim", "2", "--axes", "1")


@pytest.mark.parametrize(
    ("arguments", "law", "cause", "mend"),
    [
        (("lib:hides", "--operation", "convolution"), "non-finite", "not-finite", ("np.isinf(x)", "False")),
        (("lib:keeps",), "non-finite", "history", ("workspace *= 0", "workspace[:] = 0")),
        (("lib:two_for_one", *ROWS), "coefficients-signals", "signals", ("len(x) - 1", "0")),
    ],
)
def test_it_fails_and_its_script_does_until_it_is_mended(tmp_path, arguments, law, cause, mend):
    (tmp_path / "lib.py").write_text(LIBRARY)
    ran = hyperdft(
        "check", *arguments, "--algebra", "complex", "--profile", "quick", "-k", f"{law}/", cwd=tmp_path
    )
    assert ran.status == 1, ran.text
    failure = ran.only.failures[0]
    assert cause in failure.causes

    def script():
        command = [sys.executable, "-B", ran.out / "failures" / f"{failure.id}.py"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert "WRONG" in script().stderr
    (tmp_path / "lib.py").write_text(LIBRARY.replace(*mend) + "\n")
    assert script().returncode == 0


def test_samples_that_are_not_finite_may_be_refused_or_be_a_declared_limit():
    keys = {"algebra": "complex", "forward": lambda x: np.fft.fft(np.asarray_chkfinite(x))}
    assert failures(keys, {"non-finite"}) == []
    keys["forward"] = lambda x: np.fft.fft(np.where(np.isfinite(x), x, 0))
    assert failures(keys, {"non-finite"})
    (check,) = (
        c for c in plan_of(**keys, limits="non-finite").checks.values() if c.id.startswith("non-finite/f")
    )
    assert (check.cases, check.reason) == ((), "samples that are not finite are a declared limit")


@pytest.mark.parametrize(("precision", "spare"), [("float64", 2.0**40), ("float32", 2.0**30)])
def test_code_that_wastes_the_range_overflows(precision, spare):
    def forward(x):
        with np.errstate(all="ignore"):
            return np.fft.fft(x * spare) / spare

    assert failures(
        {"algebra": "complex", "precision": precision, "forward": forward}, {"coefficients-signals"}
    )


@pytest.mark.parametrize(
    "name", ["quaternion", "biquaternion", "cl(1,1)", "cl(3,1)", "vector(2)", "vector(4)", "octonion"]
)
def test_whole_roots_square_to_a_negative_number_and_differ_in_their_zeros(name):
    chosen = algebra(name)
    found = whole_roots(chosen)
    for element in found:
        square = chosen.multiply(element, element)
        assert square.flat[0].real < 0
        np.testing.assert_array_equal(square, square.flat[0] * chosen.one)
    assert len({(element.view(float) == 0).tobytes() for element in found}) == len(found) > 1


def test_a_shortcut_for_a_root_with_zeros_in_an_unusual_place_is_found():
    keys = {"algebra": "cl(3,1)", "sides": "left", "roots": "mu"}
    right = Transform(**keys).forward
    rare = next(
        element != 0
        for element in reversed(whole_roots(algebra("cl(3,1)")))
        if np.count_nonzero(element) == 3
    )

    def forward(x, mu):
        return right(x, mu) * (1 + np.array_equal(mu != 0, rare))

    assert failures(keys | {"forward": forward, "max_size": 8}, {"coefficients-roots"})


@pytest.mark.parametrize(
    ("kind", "trait"),
    [
        *(
            (name, name)
            for name in ("constant", "even", "odd", "hermitian", "palindrome", "periodic", "real")
        ),
        ("real-even", "even"),
    ],
)
def test_a_waveform_that_is_named_for_a_trait_has_it(kind, trait):
    complex_ = algebra("complex")
    assert traits_of(complex_, (6, 4))[trait].holds(Signal(SignalKind(kind), (6, 4)).array(complex_))
