"""What a pass is said to be worth."""

import numpy as np

from hyperdft.conformance.records import Grade
from hyperdft.reference.primes import largest_prime_factor
from hyperdft.reports.caveats import lost_digits
from tests.in_process import run_of
from tests.reports.samples import candidate, passed


def test_float32_calls_among_threads_are_not_counted_as_lost_digits_of_float64():
    own = passed(grade=Grade.LOOSE, error=2.2e-14)
    mixed = passed("threads/forward/float64/small", grade=Grade.LOOSE, error=1e-7)
    (line,) = lost_digits(candidate(own, mixed))
    assert "2.0 of its 16 digits" in line


def test_a_loose_pass_says_by_a_rule_where_it_loses_digits():
    def forward(x):
        is_slow = len(x) > 40 and largest_prime_factor(len(x)) >= 11
        return np.fft.fft(x) * (1 + is_slow * 1e-13 * np.cos(np.arange(len(x)) ** 2))

    keys = {"algebra": "complex", "forward": forward, "max_size": 128}
    (found,) = run_of(keys, ["coefficients"], profile="default").candidates
    where = "where the length has a prime factor of 11 or more and is 41 or more"
    assert (found.verdict, found.loses_digits) == ("conforms", {"float64": where})
    assert f"It is not tight {where}" in lost_digits(found)[0]
