"""One slip in the scaling of a module is one failure, whichever functions and arguments show it."""

import numpy as np
import pytest

from tests.conformance.diagnosis.faults import module
from tests.conformance.diagnosis.investigating import text
from tests.conformance.diagnosis.test_diagnose import diagnoses


def any_norm_is_ortho(function):
    return lambda a, n=None, axis=-1, norm=None: function(a, n, axis, norm and "ortho")


def ortho_counts_every_sample(function):
    def transform(a, n=None, axis=-1, norm=None):
        if norm != "ortho":
            return function(a, n, axis, norm)
        return function(a, n, axis, "forward" if function.__name__[0] == "i" else None) / a.size**0.5

    return transform


@pytest.mark.parametrize(
    ("slip", "names", "phrase"),
    [
        (any_norm_is_ortho, "fft ifft rfft", "returns what is right for norm='ortho'"),
        (ortho_counts_every_sample, "fft ifft irfft", "fails with norm='ortho'"),
    ],
)
def test_one_slip_in_a_norm_is_reported_once(slip, names, phrase):
    keys = module(**{name: slip(getattr(np.fft, name)) for name in names.split()})
    (diagnosis,) = diagnoses(keys, "numpy-(size|norm)")
    assert phrase in text(diagnosis)
