"""Shortcuts that take a root or a signal for what it is not. The faults are model-written."""

import numpy as np
import pytest

from hyperdft import Transform
from hyperdft.reference.catalogue import algebra
from tests.conformance.diagnosis.faults import COMPLEX, LEFT, PLANE, qft
from tests.conformance.diagnosis.investigating import investigated, text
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


def with_changed_root(name, change):
    return text(failure_with_changed_root(name, change)[0].diagnosis)


@pytest.mark.parametrize(
    ("name", "change", "phrase"),
    [
        (
            "biquaternion",
            lambda mu: mu.real if np.allclose(mu.imag, 0) else mu,
            "an imaginary part that is not zero, but is below 1e-08.",
        ),
        (
            "biquaternion",
            lambda mu: mu.real if np.linalg.norm(mu.imag) < 1.1e-5 else mu,
            "an imaginary part that is not zero, but is below roughly",
        ),
        ("cl(3,1)", lambda mu: mu * (abs(mu) > 1e-6), "a coefficient that is not zero, but is below 1e-06."),
        (
            "quaternion",
            lambda mu: mu * (abs(mu) > 3e-5),
            "a coefficient that is not zero, but is below 3e-05.",
        ),
        (
            "quaternion",
            lambda mu: mu * [1, 1, 1, abs(mu[3]) > 1e-4],
            "a k part that is not zero, but is below 0.0001.",
        ),
    ],
)
def test_a_limit_on_a_part_of_a_root_is_found(name, change, phrase):
    assert f"where mu has {phrase}" in with_changed_root(name, change)


@pytest.mark.parametrize(
    ("name", "change", "phrase"),
    [
        ("quaternion", lambda mu: mu.astype("float32"), "with mu rounded to float32"),
        ("biquaternion", lambda mu: mu / np.linalg.norm(mu), "with mu divided by its Euclidean length"),
        ("biquaternion", lambda mu: mu / np.linalg.norm(mu) ** 2, "with mu multiplied by 0."),
        (
            "quaternion",
            lambda mu: mu.round() if np.allclose(mu, [0, 0, 1, 0], 0, 3e-6) else mu,
            "of j. The edge is where a coefficient differs by 3e-06.",
        ),
        ("quaternion", lambda mu: mu * (abs(mu) > 1e-5), "the formula gives without the"),
        (
            "cl(3,0)",
            lambda mu: mu * [1, -1, -1, -1, 1, 1, 1, 1],
            "with the e1, e2 and e3 parts of mu negated",
        ),
        ("biquaternion", np.conj, "I k added to mu"),
        (
            "quaternion",
            lambda mu: -mu if abs(mu).argmax() == 2 else mu,
            "where mu has j as its largest part.",
        ),
        ("quaternion", lambda mu: mu if mu[1:].all() else -mu, "where mu lacks an i, j or k part."),
    ],
)
def test_what_it_does_to_a_root_is_stated(name, change, phrase):
    assert phrase in with_changed_root(name, change)


@pytest.mark.parametrize(
    ("condition", "phrase"),
    [
        (lambda dot: abs(dot) < 1e-9, "mu is orthogonal to nu."),
        (lambda dot: dot > 0.99, "mu has a dot product with nu of 0.99 or more."),
    ],
)
def test_a_test_of_the_dot_product_is_stated(condition, phrase):
    keys = {"algebra": "quaternion", "sides": ["left", "right"], "roots": ["mu", "nu"]}
    right = Transform(**keys).forward
    keys |= {"max_size": 6, "forward": lambda x, mu, nu: right(x, mu, -nu if condition(mu @ nu) else nu)}
    every = plan_of(**keys).factories["float64"].roots.all
    roots = next(roots for roots in every if condition(roots[0].value @ roots[1].value))
    assert f"only where {phrase}" in text(investigated(keys, (5, 3), roots=roots)[0].diagnosis)


@pytest.mark.parametrize(
    ("is_pure", "start", "phrase"),
    [
        (lambda w: np.allclose(w, 0, atol=1e-6), {"kind": "nearly-pure"}, "off by less than 1e-06, but"),
        (lambda w: np.allclose(w, 0), {"exponent": -60}, "largest scalar part of the input is below 1e-08"),
        (lambda w: abs(w.sum()) < 1e-9, {"exponent": -60}, "those that have scalar parts that sum to zero"),
        (lambda w: w.sum() == 0, {"kind": "zero-mean"}, "have scalar parts that sum to zero:"),
        (lambda w: w.max() <= 0, {"kind": "negative"}, "have no sample whose scalar part is positive:"),
        (lambda w: w[0] == 0, {"kind": "impulse"}, "have no scalar part in their first sample:"),
        (lambda w: not w.all(), {"kind": "zero-padded"}, "have a sample with no scalar part:"),
        (lambda w: not w[:3].any(), {"kind": "pure", "flaw": ((9, 0),)}, "and passes if it is 0-2."),
    ],
)
def test_a_wrong_test_for_pure_signals_is_stated(is_pure, start, phrase):
    keys = LEFT | {"forward": lambda x, mu: qft(x * [0, 1, 1, 1] if is_pure(x[:, 0]) else x, mu)}
    assert phrase in text(investigated(keys, (8,), **start)[0].diagnosis)


def test_lengths_at_which_one_kind_of_signal_happens_to_fail_are_no_rule():
    def forward(x, mu):
        return qft(x * [0, 1, 1, 1] if np.allclose(x[:, 0], 0, atol=1e-6) else x, mu)

    (diagnosis,) = diagnoses(LEFT | {"forward": forward}, "coefficients.*/small")
    assert "very close to those that have no scalar part" in text(diagnosis)
    assert "where the length" not in text(diagnosis)


def test_a_convention_that_fits_only_a_more_special_signal_is_not_named():
    def forward(x):
        is_self_adjoint = len(x) == x.shape[1] > 2 and np.allclose(x, x.T.conj())
        return np.fft.fft2(x).conj() if is_self_adjoint else np.fft.fft2(x)

    said = text(investigated(PLANE | {"forward": forward}, (5, 5), kind="window")[0].diagnosis)
    assert "equal their conjugate transpose" in said
    assert "in its exponent" not in said


def test_a_relative_tolerance_is_told_from_an_absolute_one():
    keys = COMPLEX | {"forward": lambda x: np.fft.fft(x * 0 + x[0] if np.allclose(x, x[0]) else x)}
    said = text(investigated(keys, (8,), kind="nearly-constant")[0].diagnosis)
    assert "very close to those that are constant" in said
    assert "1e-05 of their size" in said


@pytest.mark.parametrize(
    ("takes_shortcut", "signal", "phrase"),
    [
        (lambda x: (x == x.T).all(), NOISE + NOISE.T, "equal their transpose:"),
        (lambda x: np.allclose(x, x.T.conj()), NOISE + NOISE.T.conj(), "equal their conjugate transpose:"),
        (lambda x: not np.tril(x, -1).any(), np.triu(NOISE), "are upper triangular"),
        (lambda x: not np.triu(x, 1).any(), np.tril(NOISE), "are lower triangular"),
        (lambda x: (x == np.diag(x.diagonal())).all(), np.diag(NOISE[0]), "are diagonal"),
        (lambda x: np.linalg.matrix_rank(x) == 1, np.outer(*NOISE[:2]), "are separable"),
    ],
)
def test_a_shortcut_for_a_kind_of_matrix_is_stated(takes_shortcut, signal, phrase):
    keys = PLANE | {"forward": wrong_if(lambda x: len(x) == x.shape[1] > 2 and takes_shortcut(x))}
    said = text(investigated(keys, (5, 5), given=signal, source="matrix.npy")[0].diagnosis)
    assert f"on signals that {phrase}" in said
    assert (
        "transpose" in phrase or "On such signals, it is wrong only where the axes are equally long:" in said
    )


@pytest.mark.parametrize(
    ("name", "side", "negated", "phrase"),
    [
        ("quaternion", "left", lambda a, b: (a, b) == ("j", "k"), "that this call uses: j times k."),
        ("quaternion", "right", lambda a, b: (a, b) == ("j", "k"), "that this call uses: k times j."),
        ("cl(4,1)", "left", lambda a, b: "5" in a and "1" in b[1:], "holds e5 and the right one e1."),
    ],
)
def test_wrong_signs_in_the_multiplication_table_are_listed(name, side, negated, phrase):
    """`negated` takes the blades of the root and of the signal."""
    numbers = algebra(name)
    first, second, result, sign = getattr(numbers, side)
    slips = [
        -1 if negated(numbers.blades[a], numbers.blades[b]) else 1 for a, b in zip(first, second, strict=True)
    ]

    def forward(x, mu):
        matrix, z = np.zeros((numbers.dimension,) * 2), np.fft.fft(x, axis=0)
        matrix[second, result] = sign * slips * mu[first]
        return z.real + z.imag @ matrix

    keys = {"algebra": name, "sides": [side], "roots": ["mu"], "forward": forward}
    assert phrase in text(investigated(keys, (5,))[0].diagnosis)


def test_a_trait_of_the_result_is_not_taken_for_a_fault_at_length_one():
    claim = {key: LEFT[key] for key in ("algebra", "sides", "roots")}
    transform = Transform(**claim)

    def inverse(x, mu):
        y = transform.inverse(x, mu)
        return y * [abs(y[:, 0]).max() >= 1e-5 * abs(y).max(), 1, 1, 1]

    keys = LEFT | {"forward": qft, "inverse": inverse}
    found = investigated(keys, (1,), "inverse", "nearly-pure")[0].diagnosis
    assert "on the spectra of signals very close to those that have no scalar part" in text(found)
    assert {each.cause for each in found.findings}.isdisjoint({"lengths", "roots"})


def test_an_impulse_is_seen_to_miss_a_trait_in_one_sample():
    def forward(x):
        return np.fft.fft(x).real + 0j if np.array_equal(x[1:], x[:0:-1].conj()) else np.fft.fft(x)

    said = text(investigated(COMPLEX | {"forward": forward}, (9,), kind="origin", component=1)[0].diagnosis)
    assert "are Hermitian (x[-n] is the conjugate of x[n]) but for one sample" in said
    assert "fails if that is sample 0," in said


def test_a_component_that_is_taken_for_empty_is_named():
    def forward(x, mu):
        return qft(x * (x.max(axis=0) != 0), mu)

    given = np.zeros((5, 4))
    given[1] = 1, -1, 2, 3
    said = text(investigated(LEFT | {"forward": forward}, (5,), given=given)[0].diagnosis)
    assert "have a component with negative values and a largest value of exactly 0" in said


def test_a_complex_signal_is_not_said_to_have_components():
    def forward(x):
        y = np.fft.fft(x)
        return y * (abs(y) >= 1e-12)

    said = text(investigated(COMPLEX | {"forward": forward}, (5,), exponent=-60)[0].diagnosis)
    assert "the smallest magnitude of the result is below 1e-12" in said


TWO_ROOTS = {"algebra": "quaternion", "sides": "left,right", "roots": "mu,nu"}


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        (lambda mu, nu: mu if np.array_equal(abs(mu), abs(nu)) else nu, "with mu in place of nu."),
        (lambda mu, nu: nu.astype("float32") if nu[1] * mu[1] < 0 else nu, "with nu rounded to float32."),
    ],
)
def test_what_it_does_to_one_of_two_roots_is_stated_and_not_blamed_on_the_table(change, phrase):
    transform = Transform(**TWO_ROOTS)
    numbers = algebra("quaternion")

    def forward(x, mu, nu):
        z = np.fft.fft(
            Transform("quaternion", sides="left", roots="mu", ndim=2, axes=[0]).forward(x, mu), axis=1
        )
        return z.real + numbers.act(numbers.matrix(change(mu, nu), "right"), z.imag)

    keys = TWO_ROOTS | {"forward": forward, "max_size": 8}
    x = np.random.default_rng(0).normal(size=(5, 3, 4))
    roots = next(
        roots
        for roots in plan_of(**keys).factories["float64"].roots.rearranged
        if all(root.value[1:].all() for root in roots)
        and abs(forward(x, *(values := [root.value for root in roots])) - transform.forward(x, *values)).max()
        > 1e-9
    )
    said = text(investigated(keys, (5, 3), roots=roots)[0].diagnosis)
    assert phrase in said
    assert "table" not in said


def test_a_gross_error_on_large_roots_is_not_called_imprecise():
    numbers = algebra("biquaternion")

    def forward(x, mu):
        mu = mu / np.linalg.norm(mu) if abs(mu).max() > 4 else mu
        angles = -2 * np.pi * np.outer(range(len(x)), range(len(x))) / len(x)
        return np.cos(angles) @ x + numbers.act(numbers.matrix(mu), np.sin(angles) @ x)

    keys = LEFT | {"algebra": "biquaternion", "forward": forward}
    roots = max(plan_of(**keys).factories["float64"].roots.all, key=lambda roots: abs(roots[0].value).max())
    failure = investigated(keys, (5,), roots=roots)[0]
    assert "only where mu has a large norm" in text(failure.diagnosis)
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


def test_a_rule_for_roots_names_its_shape_if_the_shape_matters_too():
    transform = Transform(**TWO_ROOTS)

    def forward(x, mu, nu):
        return transform.forward(x, mu, mu if len(x) == 1 else nu)

    said = text(investigated(TWO_ROOTS | {"forward": forward, "max_size": 8}, (1, 3))[0].diagnosis)
    assert "At shape 1x3, it is wrong only where mu differs from nu." in said
