"""What a pass is said to be worth."""

from hyperdft.conformance.records import Grade
from hyperdft.reports.worth import lost_digits
from tests.reports.samples import candidate, passed


def test_float32_calls_among_threads_are_not_counted_as_lost_digits_of_float64():
    own = passed(grade=Grade.LOOSE, error=2.2e-14)
    mixed = passed("threads/forward/float64/small", grade=Grade.LOOSE, error=1e-7)
    (line,) = lost_digits(candidate(own, mixed))
    assert "2.0 of its 16 digits" in line
