"""A rule is stated only if enough inputs could have refuted it. The faults are model-written."""

from itertools import combinations

import numpy as np
import pytest

from hyperdft import Transform
from hyperdft.conformance.explain import experiments
from hyperdft.reference.catalogue import algebra
from hyperdft.reference.primes import is_prime, largest_prime_factor, prime_factors
from tests.conformance.diagnosis.faults import COMPLEX
from tests.conformance.diagnosis.investigating import found, investigated, stated, text
from tests.conformance.diagnosis.subtle_faults import LONG, WIDE, wrong_if

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def trigger(condition, first, keys=LONG):
    """The facts of the one finding about shapes."""
    diagnosis = investigated(keys | {"forward": wrong_if(lambda x: condition(*x.shape))}, first)[0].diagnosis
    (facts,) = (each.facts for each in diagnosis.findings if each.cause in ("lengths", "shapes"))
    return facts


@pytest.mark.parametrize(
    ("condition", "first", "rule"),
    [
        (lambda n: n % 64 == 1 and n > 4096, 4097, ["is 1 more than a multiple of 64", "is 4097 or more"]),
        (
            lambda n: (n - 1).bit_count() == 1 and n > 60,
            129,
            ["is 65 or more", "is one more than a power of two"],
        ),
        (lambda n: n % 6 == 0 and n > 8192, 8196, ["is 8196 or more", "is a multiple of 6"]),
        (lambda n: n % 683 == 0 and n > 7000, 8196, ["is 7513 or more", "is a multiple of 683"]),
        (lambda n: largest_prime_factor(n) > 13, 34, ["has a prime factor of 17 or more"]),
        (
            lambda n: is_prime(n) and n % 4 == 3 and n > 30,
            127,
            ["is 3 more than a multiple of 4", "is 31 or more", "is prime"],
        ),
    ],
)
def test_a_rule_is_neither_narrower_nor_wider_than_the_truth(condition, first, rule):
    facts = trigger(condition, (first,), LONG | {"max_size": 20_000})
    assert (facts["support"], facts["clauses"]) == ("rule", [f"the length {each}" for each in rule])


@pytest.mark.parametrize(
    ("condition", "first"),
    [
        (lambda n: n % 256 > 128, 200),
        (lambda n: n % 7 == 0 or n % 11 == 0, 77),
        (lambda n: n % 8 > 4 and n > 100, 127),
        (lambda n: is_prime(n) and largest_prime_factor(n - 1) > 13, 47),
        (lambda n: n > 1024 and prime_factors(n)[0] > 100 and set(prime_factors(n)[1:]) == {2}, 1208),
        (lambda n: 20 < n != 24, 23),
    ],
)
def test_a_trigger_that_no_rule_can_state_gets_none(condition, first):
    assert trigger(condition, (first,))["support"] != "rule"


@pytest.mark.parametrize(
    ("condition", "max_size", "failing"),
    [
        (lambda n: n % 2 and n > 1, 9, "3 5 7 9"),
        (lambda n: n % 5 == 0, 12, "5 10"),
        (lambda n: n > 6, 9, "7 8 9"),
    ],
)
def test_a_small_max_size_yields_an_observation(condition, max_size, failing):
    facts = trigger(condition, (int(failing.split()[0]),), COMPLEX | {"max_size": max_size})
    assert (facts["support"], facts["failing"]) == ("observed", failing.split())


def test_the_experiments_of_a_run_end_with_its_budget(monkeypatch):
    monkeypatch.setattr(experiments, "_CALLS_A_CAUSE", 60)
    calls = []
    facts = trigger(lambda n: calls.append(n) or (n % 64 == 1 and n > 1), (65,))
    assert facts["support"] == "observed"
    assert len(calls) < 400


@pytest.mark.parametrize(
    ("condition", "first", "rule"),
    [
        (
            lambda a, b: a * b % 256 == 1 and a * b > 1000,
            (5, 205),
            [
                "the number of samples is 1 more than a multiple of 256",
                "the number of samples is 1025 or more",
            ],
        ),
        (
            lambda a, b: b <= 64 < a,
            (70, 3),
            ["the length of axis 0 is 65 or more", "the length of axis 1 is 64 or less"],
        ),
        (lambda a, b, c: a == c, (3, 5, 3), ["the length of axis 0 equals that of axis 2"]),
    ],
)
def test_a_rule_may_be_of_several_axes(condition, first, rule):
    assert trigger(condition, first, WIDE | {"ndim": len(first)})["clauses"] == rule


def test_a_long_axis_is_tried_in_every_place():
    def long_before_short(*shape):
        return any(a > 32 and 2 < b <= 32 for a, b in combinations(shape, 2))

    assert trigger(long_before_short, (33, 3, 3), COMPLEX | {"ndim": 3, "max_size": 64})["support"] != "rule"


def test_of_the_orders_that_fit_the_one_nearest_the_declared_is_named():
    claim = {"algebra": "quaternion", "sides": "left,right,right", "roots": "i,j,k"}
    right, wrong = Transform(**claim), Transform(**claim, order=[0, 2, 1])
    keys = claim | {"forward": lambda x: (wrong if len(x) == 7 else right).forward(x), "max_size": 8}
    order = "it applies its passes in the order axis 0, then 2, then 1; you declared 0, then 1, then 2"
    assert order in found(keys, (7, 3, 3))


@pytest.mark.parametrize(("power", "grows"), [(0, False), (2, True)])
def test_an_error_that_grows_with_the_length_is_not_blamed_on_float32(power, grows):
    def forward(x):
        return np.fft.fft(x) * (1 + 3e-8 * (len(x) / 5) ** power * np.cos(np.arange(len(x))))

    said = text(investigated(COMPLEX | {"forward": forward}, (5,))[0].diagnosis)
    assert ("grows with the size" in said, "float32" in said) == (grows, not grows)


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
    assert "it is not rounding" in stated(failure.diagnosis)
    assert failure.severity == "wrong"
