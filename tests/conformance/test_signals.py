import hashlib

import numpy as np
import pytest

from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.reference.catalogue import algebra
from hyperdft.reference.formats import FORMATS

QUATERNION, BIQUATERNION = algebra("quaternion"), algebra("biquaternion")
FROZEN = """
impulse noise constant zero pure one-component small-integers mixed-magnitudes origin real positive
sparse zero-padded alternating repeated repeated-last even odd hermitian nearly-constant nearly-pure
nearly-one-component
"""


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (FROZEN, "e4889d4082ecb4b747beb9b69b97128404acdc8dfb6c6a5956a28aa19e56301d"),
        ("late few pixels", "d089bed28ef6c9cfbaf1fffc2d3495ab097f2069a4d1040c947e74e101699c7f"),
    ],
    ids=["most", "the rest"],
)
def test_recipes_never_change_because_saved_failures_name_them(names, expected):
    digest = hashlib.sha256()
    for name in names.split():
        for precision in ("float64", "float32"):
            signal = Signal(SignalKind(name), (5, 6), seed=7, exponent=-3, component=3).array(
                BIQUATERNION, precision
            )
            digest.update(signal.astype("<c16").tobytes())
    assert digest.hexdigest() == expected


def test_an_impulse_lies_away_from_the_origin():
    for seed in range(10):
        (where,) = np.argwhere(Signal(SignalKind.IMPULSE, (4, 1, 3), seed, component=2).array(QUATERNION))
        assert (where > 0).tolist() == [True, False, True, True]


def test_no_two_kinds_are_the_same():
    assert len({Signal(kind, (6, 5), 1).array(QUATERNION).tobytes() for kind in SignalKind}) == len(
        SignalKind
    )


def test_a_tone_has_two_bins():
    spectrum = np.fft.fft(Signal(SignalKind.TONE, (16,), 2).array(QUATERNION), axis=0)
    assert np.flatnonzero(abs(spectrum).max(axis=1) > 1e-9).tolist() == [3, 13]


@pytest.mark.parametrize("kind", [kind for kind in SignalKind if Signal(kind, ()).is_noise])
def test_noise_has_no_outstanding_bin(kind):
    power = (abs(np.fft.fft(Signal(kind, (4096,), 3).array(QUATERNION), axis=0)) ** 2).sum(axis=1)
    assert power.max() < 16 * power.mean()


@pytest.mark.parametrize("precision", [name for name in FORMATS if FORMATS[name].is_wide])
def test_amplitudes_stay_clear_of_overflow_and_subnormals(precision):
    limits = np.finfo(precision)
    for exponent in FORMATS[precision].exponents:
        size = float(abs(Signal(SignalKind.NOISE, (64,), 1, exponent).array(QUATERNION, precision)).max())
        assert float(limits.tiny) / float(limits.eps) * 4096 < size < float(limits.max) / 4096**2


def test_pure_removes_the_whole_scalar_part():
    signal = Signal(SignalKind.NOISE, (5,)).array(BIQUATERNION, pure=True)
    assert not signal[:, 0].any()
    assert signal[:, 1:].all()
