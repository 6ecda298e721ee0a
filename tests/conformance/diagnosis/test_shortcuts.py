"""Shortcuts that take a root or a signal for what it is not. The faults are model-written."""

import numpy as np
import pytest

from hyperdft import Transform
from hyperdft.reference.algebra import Side
from hyperdft.reference.catalogue import algebra
from tests.conformance.diagnosis.faults import COMPLEX, LEFT, PLANE, qft
from tests.conformance.diagnosis.investigating import found, investigated, stated, text
from tests.conformance.diagnosis.subtle_faults import wrong_if
from tests.conformance.diagnosis.test_diagnose import diagnoses
from tests.in_process import plan_of

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

NOISE = np.random.default_rng(0).normal(size=(5, 10)).view(complex)


def failure_with_changed_root(name, change):
    """The failure and judgement of the defining sum with `change(mu)` for its root."""
    numbers = algebra(name)

    def forward(x, mu):
        angles = -2 * np.pi * np.outer(range(len(x)), range(len(x))) / len(x)
        return np.cos(angles) @ x + numbers.act(numbers.matrix(change(mu)), np.sin(angles) @ x)

    keys = LEFT | {"algebra": name, "forward": forward}
    every = plan_of(**keys).factories["float64"].roots.all
    roots = max(every, key=lambda roots: abs(change(roots[0].value) - roots[0].value).max())
    return investigated(keys, (5,), roots=roots)


@pytest.mark.parametrize(
    ("name", "change", "expected"),
    [
        (
            "biquaternion",
            lambda mu: mu.real if np.allclose(mu.imag, 0) else mu,
            "mu has an imaginary part of 1e-08 or less",
        ),
        ("cl(3,1)", lambda mu: mu * (abs(mu) > 1e-6), "mu has a non-zero coefficient of 1e-06 or less"),
        ("quaternion", lambda mu: mu * (abs(mu) > 3e-5), "mu has a non-zero coefficient of 3e-05 or less"),
        (
            "quaternion",
            lambda mu: mu * [1, 1, 1, abs(mu[3]) > 1e-4],
            "mu has its k part within 0.0001 of zero",
        ),
        (
            "quaternion",
            lambda mu: mu.round() if np.allclose(mu, [0, 0, 1, 0], 0, 3e-6) else mu,
            "mu is within 3e-06 of j",
        ),
        (
            "quaternion",
            lambda mu: mu.round() if np.sort(abs(mu))[-2] < 2e-4 else mu,
            "mu is within 0.0002 of plus or minus a basis element",
        ),
        ("quaternion", lambda mu: -mu if mu[3] < 0 else mu, "mu has a negative k part"),
    ],
)
def test_the_roots_that_fail_are_stated(name, change, expected):
    assert expected in stated(failure_with_changed_root(name, change)[0].diagnosis)


@pytest.mark.parametrize(
    ("name", "change", "phrase"),
    [
        ("quaternion", lambda mu: mu.astype("float32"), "with mu rounded to float32"),
        ("biquaternion", lambda mu: mu / np.linalg.norm(mu), "with mu divided by its Euclidean length"),
        ("biquaternion", lambda mu: mu / np.linalg.norm(mu) ** 2, "with a multiple of mu in its place"),
        (
            "cl(3,0)",
            lambda mu: mu * [1, -1, -1, -1, 1, 1, 1, 1],
            "with the e1, e2 and e3 parts of mu negated",
        ),
    ],
)
def test_what_it_does_to_a_root_is_stated(name, change, phrase):
    claim = f"the result is what the formula gives {phrase}"
    assert claim in stated(failure_with_changed_root(name, change)[0].diagnosis)


@pytest.mark.parametrize(
    ("name", "condition", "expected"),
    [
        ("quaternion", lambda mu, nu: abs(mu @ nu) < 1e-14, {"mu is orthogonal to nu"}),
        ("quaternion", lambda mu, nu: (mu == -nu).all(), {"mu equals -nu"}),
        (
            "biquaternion",
            lambda mu, nu: nu.imag.any() and not mu.imag.any(),
            {"mu is real", "nu is not real"},
        ),
    ],
)
def test_a_rule_may_be_of_two_roots(name, condition, expected):
    keys = {"algebra": name, "sides": ["left", "right"], "roots": ["mu", "nu"]}
    right = Transform(**keys).forward
    keys |= {"max_size": 6, "forward": lambda x, mu, nu: right(x, mu, nu) * (1 + condition(mu, nu))}
    every = plan_of(**keys).factories["float64"].roots.all
    roots = next(roots for roots in every if condition(roots[0].value, roots[1].value))
    assert found(keys, (5, 3), roots=roots) >= expected


@pytest.mark.parametrize(
    ("is_pure", "start", "phrase"),
    [
        (
            lambda w: np.allclose(w, 0, atol=1e-6),
            {"kind": "nearly-pure"},
            "is within 1e-06 of one that has no scalar part",
        ),
        (lambda w: np.allclose(w, 0), {"exponent": -60}, "is within 1e-08 of one that has no scalar part"),
        (lambda w: w.sum() == 0, {"kind": "zero-mean"}, "has scalar parts that sum to zero"),
        (lambda w: w.max() <= 0, {"kind": "negative"}, "has no sample whose scalar part is positive"),
        (lambda w: w[0] == 0, {"kind": "impulse"}, "has no scalar part in its first sample"),
        (lambda w: not w.all(), {"kind": "zero-padded"}, "has a sample with no scalar part"),
    ],
)
def test_a_wrong_test_for_pure_signals_is_stated(is_pure, start, phrase):
    keys = LEFT | {"forward": lambda x, mu: qft(x * [0, 1, 1, 1] if is_pure(x[:, 0]) else x, mu)}
    assert f"the signal {phrase}" in found(keys, (8,), **start)


def test_lengths_at_which_one_kind_of_signal_happens_to_fail_are_no_rule():
    def forward(x, mu):
        return qft(x * [0, 1, 1, 1] if np.allclose(x[:, 0], 0, atol=1e-6) else x, mu)

    (diagnosis,) = diagnoses(LEFT | {"forward": forward}, "coefficients.*/small")
    assert "of one that has no scalar part" in text(diagnosis)
    assert "where the length" not in text(diagnosis)


@pytest.mark.parametrize(
    ("takes_shortcut", "signal", "phrase"),
    [
        (lambda x: (x == x.T).all(), NOISE + NOISE.T, "equals its transpose"),
        (lambda x: not np.tril(x, -1).any(), np.triu(NOISE), "is upper triangular"),
        (
            lambda x: (x == np.diag(x.diagonal())).all(),
            np.diag(NOISE[0]),
            "is diagonal (x[m,n] = 0 unless m = n)",
        ),
        (lambda x: np.linalg.matrix_rank(x) == 1, np.outer(*NOISE[:2]), "is separable (x[m,n] = u[m] v[n])"),
    ],
)
def test_a_shortcut_for_a_kind_of_matrix_is_stated(takes_shortcut, signal, phrase):
    keys = PLANE | {"forward": wrong_if(lambda x: len(x) == x.shape[1] > 2 and takes_shortcut(x))}
    assert f"the signal {phrase}" in found(keys, (5, 5), given=signal, source="matrix.npy")


def test_a_limit_may_be_on_the_result():
    def forward(x):
        y = np.fft.fft(x)
        return y * (abs(y) >= 1e-12)

    assert "the smallest magnitude of the result is below 1e-12" in found(
        COMPLEX | {"forward": forward}, (5,), exponent=-60
    )


def test_a_fault_that_some_noise_escapes_gets_no_rule_for_lengths():
    keys = COMPLEX | {"forward": wrong_if(lambda x: x[0].real > 0)}
    findings = investigated(keys, (5,), kind="positive")[0].diagnosis.findings
    assert [(each.cause, each.facts["support"]) for each in findings if each.kind == "trigger"] == [
        ("signals", "observed")
    ]


@pytest.mark.parametrize(("side", "product"), [("left", "j times k"), ("right", "k times j")])
def test_wrong_signs_in_the_multiplication_table_are_listed(side, product):
    first, second, result, sign = getattr(algebra("quaternion"), side)

    def forward(x, mu):
        matrix, z = np.zeros((4, 4)), np.fft.fft(x, axis=0)
        matrix[second, result] = sign * np.where((first == 2) & (second == 3), -1, 1) * mu[first]
        return z.real + z.imag @ matrix

    keys = {"algebra": "quaternion", "sides": [side], "roots": ["mu"], "forward": forward}
    assert f"its multiplication table has the wrong sign for {product}" in found(keys, (5,))


def test_two_long_roots_are_told_apart_where_they_differ():
    numbers = algebra("cl(4,0)")
    left, right = (numbers.matrix(np.eye(16)[numbers.blades.index("e34")], side) for side in Side)
    keys = {"algebra": "vector(16)", "sides": ["left"], "max_size": 8}
    forward = Transform("vector(16)", sides=["left"], roots=[right.tolist()]).forward
    (claim,) = found(keys | {"roots": [left.tolist()], "forward": forward}, (5,))
    used, declared = claim.removeprefix("uses the root ").split("; you declared ")
    assert used != declared


def test_a_gross_error_on_large_roots_is_not_called_imprecise():
    numbers = algebra("biquaternion")

    def forward(x, mu):
        mu = mu / np.linalg.norm(mu) if abs(mu).max() > 4 else mu
        angles = -2 * np.pi * np.outer(range(len(x)), range(len(x))) / len(x)
        return np.cos(angles) @ x + numbers.act(numbers.matrix(mu), np.sin(angles) @ x)

    keys = LEFT | {"algebra": "biquaternion", "forward": forward}
    roots = max(plan_of(**keys).factories["float64"].roots.all, key=lambda roots: abs(roots[0].value).max())
    failure = investigated(keys, (5,), roots=roots)[0]
    assert failure.diagnosis.findings[0].cause == "roots"
    assert failure.severity == "wrong"


def test_a_shortcut_for_nearly_pure_signals_is_not_called_imprecise():
    keys = LEFT | {"forward": lambda x, mu: qft(x * [0, 1, 1, 1] if abs(x[:, 0]).max() < 1e-6 else x, mu)}
    failure, judgement = investigated(keys, (8,), kind="nearly-pure")
    assert (judgement.severity, failure.severity) == ("imprecise", "wrong")


@pytest.mark.parametrize(
    ("change", "severity"),
    [(lambda mu: mu * (abs(mu) > 1e-5), "wrong"), (lambda mu: mu.astype("float32"), None)],
)
def test_a_root_taken_for_another_is_wrong_and_a_rounded_one_is_not(change, severity):
    failure, judgement = failure_with_changed_root("quaternion", change)
    assert (judgement.severity, failure.severity) == ("imprecise", severity)


def test_no_round_trip_is_called_exact_that_was_made_on_another_signal():
    def without_rows(transform):
        return lambda x: transform(x * (x.real.max(axis=1, keepdims=True) != 0))

    keys = PLANE | {"forward": without_rows(np.fft.fft2), "inverse": np.fft.ifft2}
    given = np.zeros((5, 3), complex)
    given[1, 1] = -1
    assert not investigated(keys, (5, 3), given=given)[0].diagnosis.round_trip_exact


def test_a_fault_is_as_severe_as_its_simplest_failing_call():
    signal = np.arange(9.0) + 1e-7j
    failure, first = investigated(
        COMPLEX | {"forward": lambda x: np.fft.fft(x - 1j * x.imag[0] * (len(x) > 8))}, (9,), given=signal
    )
    assert (first.severity, failure.severity) == ("imprecise", "wrong")


def test_a_layout_that_gives_zeros_says_so():
    keys = PLANE | {"forward": lambda x: np.fft.fft2(x) * x.flags.c_contiguous}
    assert "the result is all zeros" in text(investigated(keys, (5, 3), view="fortran")[0].diagnosis)
