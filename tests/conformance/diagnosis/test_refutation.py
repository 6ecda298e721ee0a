"""A rule is stated only if it survives inputs that are picked to refute it. The faults are model-written."""

from itertools import combinations

import numpy as np
import pytest

from hyperdft import Transform
from hyperdft.conformance.explain.diagnosis import experiments
from hyperdft.conformance.explain.diagnosis.likeness import Likeness
from hyperdft.conformance.inputs.lengths import is_prime
from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.reference.catalogue import algebra
from hyperdft.reference.primes import largest_prime_factor
from tests.conformance.diagnosis.faults import COMPLEX
from tests.conformance.diagnosis.investigating import investigated, text
from tests.conformance.diagnosis.subtle_faults import LONG, WIDE, wrong_if

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

SAME = {"algebra": "complex", "operation": "convolution", "mode": "same", "max_size": 300}


def at_lengths(condition, first, keys=LONG):
    return text(investigated(keys | {"forward": wrong_if(lambda x: condition(*x.shape))}, first)[0].diagnosis)


@pytest.mark.parametrize(
    ("condition", "first", "rule"),
    [
        (lambda n: n % 64 == 1 and n > 4096, 4097, "is 1 more than a multiple of 64 and is 4097 or more"),
        (
            lambda n: (n - 1).bit_count() == 1 and n > 60,
            129,
            "is one more than a power of two and is 65 or more",
        ),
        (lambda n: n % 6 == 0 and n > 8192, 8196, "is a multiple of 6 and is 8196 or more"),
        (lambda n: n % 683 == 0 and n > 7000, 8196, "is a multiple of 683 and is 7513 or more"),
        (lambda n: n % 256 > 128, 200, "leaves a remainder of 129 or more on division by 256"),
        (lambda n: 0 < n % 64 < 8 < n, 1025, "is 1 to 7 more than a multiple of 64 and is 65 or more"),
        (lambda n: n % 15 == 0 and n % 9, 30, "is a multiple of 15 and is not a multiple of 9"),
        (
            lambda n: (n - 2).bit_count() == 1 and n > 16,
            34,
            "is 2 more than a power of two and is 18 or more",
        ),
        (lambda n: n in (32, 128, 512, 2048, 8192, 32768), 128, "is an odd power of two and is 32 or more"),
        (
            lambda n: largest_prime_factor(n) == 3 and n > 500,
            576,
            "is a multiple of 3 and has no prime factor above 3 and is 576 or more",
        ),
        (
            lambda n: is_prime(n) and largest_prime_factor(n - 1) > 13,
            47,
            "is prime and is 1 more than a number with a prime factor of 17 or more",
        ),
        (lambda n: n % 32 == 0 and n % 2048, 96, "is a multiple of 32 and is not a multiple of 2048"),
        (
            lambda n: any(n % (p * p) == 0 for p in range(11, 142) if is_prime(p)),
            289,
            "is a multiple of the square of a prime of 11 or more",
        ),
        (lambda n: n % 8 > 4 and n > 100, 127, "is 5, 6 or 7 more than a multiple of 8 and is 101 or more"),
        (
            lambda n: is_prime(n) and n % 4 == 3 and n > 30,
            127,
            "is prime and is 3 more than a multiple of 4 and is 31 or more",
        ),
    ],
)
def test_a_rule_is_neither_narrower_nor_wider_than_the_truth(condition, first, rule):
    assert f"only where the length {rule}:" in at_lengths(condition, (first,), LONG | {"max_size": 20_000})


def test_the_same_holds_for_the_number_of_samples():
    said = at_lengths(lambda a, b: a * b % 256 == 1 and a * b > 1000, (5, 205), WIDE)
    assert "the number of samples is 1 more than a multiple of 256 and is 1025 or more:" in said


def test_one_length_that_happens_to_pass_earns_no_clause():
    said = at_lengths(lambda n: 20 < n != 24, (23,), COMPLEX | {"max_size": 31})
    assert "multiple" not in said
    assert "only where" not in said


def test_a_rule_that_could_not_be_tested_is_an_observation(monkeypatch):
    monkeypatch.setattr(experiments.Experiments, "_is_too_dear", lambda _, step: step.samples > 700)
    said = at_lengths(lambda n: n % 64 == 1 and n > 1, (65,))
    assert "only where" not in said
    assert "too few calls could be made to test it as a rule" in said


def test_values_are_picked_by_what_they_share_with_the_failures():
    shared = [lambda n: n % 2 == 0, lambda n: n % 3 == 0, lambda n: n % 5 == 0]
    assert list(Likeness(shared).alike([7, 2, 3, 6, 10, 15], passing=[20])) == [6, 15]
    assert list(Likeness(shared).unlike([60, 6, 2, 10])) == [2]


def same(x, h, late=0):
    return np.convolve(x, h)[(len(h) - 1 + late) // 2 :][: len(x)]


def convolving(function, length, taps, kind="noise"):
    kernel = Signal(SignalKind(kind), (taps,), 5)
    return text(investigated(SAME | {"forward": function}, (length,), kernel=kernel)[0].diagnosis)


def test_a_slip_that_fits_one_kernel_is_not_named():
    said = convolving(lambda x, h: same(x, np.trim_zeros(h, "b") if h.any() else h), 8, 4, "zero-padded")
    assert "kernels that are zero in their second half" in said
    assert "sample late" not in said
    assert "sample early" not in said


def test_a_slip_that_fits_every_kernel_is_named():
    said = convolving(lambda x, h: same(x, h, late=1), 8, 4)
    assert "the kernel's length is even. With a kernel of even length its crop starts one sample late" in said


def test_a_slip_that_shows_on_some_calls_is_stated_of_those():
    said = convolving(lambda x, h: same(x, h[::-1] if len(h) > 50 else h), 200, 100)
    assert "the kernel's length is 51 or more. Where it fails, it runs through h backward" in said


def test_a_ratio_of_two_axes_is_exact():
    said = at_lengths(lambda rows, columns: columns >= 6 * rows, (3, 31), WIDE)
    assert "only where the length of axis 1 is at least 6 times that of axis 0:" in said


def test_a_limit_on_the_shorter_axis_is_not_taken_for_a_comparison_of_the_axes():
    def forward(x):
        return np.fft.fft2(x) * (1 + (x.shape[1] <= 64 < x.shape[0]))

    said = text(investigated({"algebra": "complex", "ndim": 2, "forward": forward}, (70, 3))[0].diagnosis)
    assert "the length of axis 0 is 65 or more, and the length of axis 1 is 64 or less" in said


def test_of_the_orders_that_fit_the_one_nearest_the_declared_is_named():
    claim = {"algebra": "quaternion", "sides": "left,right,right", "roots": "i,j,k"}
    right, wrong = Transform(**claim), Transform(**claim, order=[0, 2, 1])

    def forward(x):
        return (wrong if len(x) == 7 else right).forward(x)

    said = text(investigated(claim | {"forward": forward, "max_size": 8}, (7, 3, 3))[0].diagnosis)
    assert "in the order axis 0, then 2, then 1, or in one that gives the same values;" in said


def test_two_of_three_axes_may_have_to_be_equally_long():
    def forward(x):
        return np.fft.fftn(x) * (1 + (x.shape[0] == x.shape[2]))

    said = text(investigated({"algebra": "complex", "ndim": 3, "forward": forward}, (3, 5, 3))[0].diagnosis)
    assert "only where the length of axis 0 equals that of axis 2:" in said


@pytest.mark.parametrize(("power", "grows"), [(0, False), (2, True)])
def test_an_error_that_grows_with_the_length_is_not_blamed_on_float32(power, grows):
    def forward(x):
        return np.fft.fft(x) * (1 + 3e-8 * (len(x) / 5) ** power * np.cos(np.arange(len(x))))

    said = text(investigated(COMPLEX | {"forward": forward}, (5,))[0].diagnosis)
    assert ("The error grows with the size" in said, "float32" in said) == (grows, not grows)


def test_an_unusual_order_of_blades_is_stated_without_needless_signs():
    order = "1 e1 e2 e3 e4 e12 e13 e23 e14 e24 e34 e123 e124 e134 e234 e1234"
    claim = {"algebra": "cl(3,1)", "sides": "right", "roots": "mu"}
    slots = [algebra("cl(3,1)").blades.index(blade) for blade in order.split()]

    def forward(x, mu):
        z, numbers = np.fft.fft(x[:, np.argsort(slots)], axis=0), algebra("cl(3,1)")
        return (z.real + numbers.act(numbers.matrix(mu[np.argsort(slots)], "right"), z.imag))[:, slots]

    diagnosis = investigated(claim | {"forward": forward, "max_size": 8}, (5,))[0].diagnosis
    assert f"It holds components as {order};" in text(diagnosis)
    assert "sides" not in diagnosis.declaration


def test_an_index_that_wraps_is_not_called_imprecise_where_it_first_shows():
    def forward(x):
        k = np.arange(len(x), dtype=np.uint16)
        return np.exp(-2j * np.pi * k / len(x))[np.outer(k, k) % len(x)] @ x

    failure = investigated(COMPLEX | {"forward": forward, "max_size": 400}, (257,))[0]
    assert "This is not rounding." in text(failure.diagnosis)
    assert failure.severity == "wrong"


def test_a_long_axis_is_tried_in_every_place():
    def long_before_short(*shape):
        return any(a > 32 and 2 < b <= 32 for a, b in combinations(shape, 2))

    said = at_lengths(long_before_short, (33, 3, 3), COMPLEX | {"ndim": 3, "max_size": 64})
    assert "only where" not in said
    assert "33 or more. Some such inputs pass" in said
