"""The traits that the search gives to signals, and that diagnosis names."""

import numpy as np
import pytest

from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.conformance.inputs.traits import traits_of
from hyperdft.reference.catalogue import algebra

ALGEBRAS = [
    "complex",
    "quaternion",
    "biquaternion",
    "octonion",
    "cl(3,0)",
    "cl(0,1)",
    "matrix(2)",
    "vector(2)",
]


@pytest.mark.parametrize(
    "lengths", [(1,), (8,), (9,), (4, 4), (1, 5), (5, 6), (3, 3, 2), (2, 1, 2, 3)], ids=str
)
@pytest.mark.parametrize("name", ALGEBRAS)
def test_a_signal_has_the_trait_that_it_was_given_and_it_has_words(name, lengths):
    chosen = algebra(name)
    for trait in traits_of(chosen, lengths).values():
        recipe = Signal(SignalKind.NOISE, lengths, seed=3, traits=(trait.name,))
        for real in {False, name == "complex"}:
            signal = recipe.array(chosen, real=real)
            assert signal.shape == (*lengths, *chosen.sample_shape)
            assert np.isfinite(signal).all()
            assert trait.holds(signal) or not np.abs(signal).max() > 1e-15, trait.name
        assert "{" not in trait.phrase


def test_symmetries_are_exact_in_either_precision():
    for precision in ("float64", "float32"):
        x = Signal(SignalKind.NOISE, (5, 5), traits=("self-adjoint",)).array(algebra("complex"), precision)
        assert np.array_equal(x, x.conj().T)
        assert x.imag.any()
