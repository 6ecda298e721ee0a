"""FFTW, kissfft and GSL, from their declarations alone."""

import pytest

from tests.libraries.results import each, passes, results


@pytest.mark.parametrize(("env", "grade"), each(("fftw", "tight"), ("kissfft", "tight"), ("gsl", "loose")))
def test_it_conforms_and_its_memory_was_watched(env, grade):
    for candidate in results(env).values():
        assert (candidate.verdict, candidate.accuracy) == ("conforms", grade)
        assert passes(candidate, "memory-bounds")
        assert passes(candidate, "memory-leaks")
