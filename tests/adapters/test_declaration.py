import functools
from pathlib import Path

import numpy as np
import pytest

import hyperdft
from hyperdft.adapters.declare.validation import declare
from tests.in_process import declared

QUATERNION = {"algebra": "quaternion", "sides": "left", "roots": "mu"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"side": "left"}, "side: unknown key. Did you mean 'sides'?"),
        ({"algebra": "quaternon"}, "Did you mean 'quaternion'?"),
        ({"algebra": "cl(5,4)"}, "past the limit of p+q <= 8"),
        ({"algebra": "vector(3)"}, "for odd N"),
        ({"sides": "lft"}, "Did you mean 'left'?"),
        ({"sides": None}, "sides: required"),
        ({"roots": "1+i"}, "roots: 1+i is not a root of -1"),
        ({"norm": 0.5}, "norm: 0.5 is not valid"),
        ({"forward": "qfft"}, "forward: 'qfft' names no function"),
        ({"forward": None}, "none is given"),
        ({"module": "scipy.fft"}, "forward and module are given"),
        ({"forward": None, "module": "scipy.fft"}, "algebra: a module is tested through NumPy's interface"),
        ({"layout": "plane"}, "Did you mean 'planes'?"),
        ({"layout": "complex-pair", "algebra": "cl(3,0)"}, "holds 4 reals"),
        ({"layout": "numpy-quaternion", "precision": "float32"}, "float64 only"),
        ({"layout": "complex-pair", "forward": "qfft.js:f"}, "only a candidate in Python or GNU Octave"),
        (
            {"root_layout": "matrix", "sides": "left,right"},
            "one matrix cannot stand for a root on both sides",
        ),
        ({"components": "i,j,k"}, "components: list each of the 4 components once; 1 is missing"),
        ({"components": "1,i,j,k,k"}, "one is there twice"),
        ({"output_components": "w,x,y,z"}, "output_components: 'w' is not a basis element"),
        ({"precision": []}, "the list is empty"),
        ({"precision": "bfloat16"}, "precision: 'bfloat16' is not valid"),
        ({"sizes": "odd"}, "sizes: 'odd' is not valid"),
        ({"sizes": []}, "no length"),
        ({"sizes": [7], "max_prime": 5}, "satisfies sizes = [7], max_prime = 5"),
        ({"max_prime": 1}, "max_prime: 1 is too small"),
        ({"inverse_kwargs": {"side": "left"}}, "inverse_kwargs: no inverse is declared"),
        ({"kwargs": "side=left,side=right"}, "kwargs: the argument side is given twice"),
        ({"kwargs": '{"side": 1, "side": 2}'}, "kwargs: the argument side is given twice"),
        ({"sizes": "power-of-two", "min_size": 5, "max_size": 7}, "no length"),
        ({"min_size": 10**9}, "no length"),
        ({"max_size": 0}, "max_size: 0 is too small"),
        ({"max_size": [4, 4]}, "max_size: 2 given for 1 axes"),
        ({"max_size": True}, "not a whole number"),
        ({"tolerance": 0.5}, "would pass wrong transforms"),
        ({"tolerance": "nan"}, "not a positive number"),
        ({"timeout": -1}, "not a positive number"),
        ({"thread_safe": "maybe"}, "neither true nor false"),
        ({"kwargs": "right"}, "not a table of arguments"),
        ({"algebra": "complex", "pure": True}, "no scalar part"),
        ({"algebra": "bicomplex", "root_classes": "ordinary"}, "no ordinary roots"),
        ({"inverse": "negate-roots", "roots": "i"}, "needs every root to be free"),
        ({"inverse": "ifft.m"}, "must be written in Python"),
        ({"forward": print, "python": "python3"}, "cannot be sent to another program"),
    ],
)
def test_a_bad_declaration_is_refused_with_its_cause(keys, message):
    with pytest.raises(hyperdft.UsageError) as refusal:
        declared(**QUATERNION | keys)
    assert message in str(refusal.value)


def test_flags_toml_and_python_spell_the_same_declaration():
    flags = declared(
        **{"Algebra": "Cl(3, 0)", "sides": "LEFT, right", "roots": "mu,-nu", "max-size": "8,16"},
        kwargs="side=right,scale=2",
        precision="float32,Float64",
        sizes="Power of two",
        shift="true",
    )
    python = declared(
        algebra="cl(3,0)",
        sides=("left", "right"),
        roots=["mu", "-nu"],
        max_size=np.array([8, 16]),
        kwargs={"side": "right", "scale": 2},
        precision=["float64", "float32"],
        sizes="power-of-two",
        shift=True,
    )
    for declaration in (flags, declare("again", python.stored_keys(), Path.cwd())):
        assert declaration.convention.declaration() == python.convention.declaration()
        assert declaration.sizes == python.sizes
        assert declaration.kwargs == declaration.inverse_kwargs == {"side": "right", "scale": 2}
        assert declaration.precisions == ("float64", "float32")


@pytest.mark.parametrize("text", ['{side = "right", n = 2}', '{"side": "right", "n": 2}', "side=right, n=2"])
def test_kwargs_as_a_flag(text):
    assert declared(**QUATERNION, kwargs=text).kwargs == {"side": "right", "n": 2}


def test_a_candidate_is_validated_when_it_is_made():
    with pytest.raises(hyperdft.UsageError, match="algebra: this key is required"):
        hyperdft.Candidate(forward=np.fft.fft)


def test_stored_keys_name_a_function_so_that_it_loads_again():
    assert declared(forward=np.fft.fft, algebra="complex").stored_keys()["forward"] == "numpy.fft:fft"


@pytest.mark.parametrize(
    ("keys", "wanted", "nearest"),
    [
        ({}, 5, 5),
        ({"sizes": "even"}, 5, 6),
        ({"sizes": "even", "max_size": 9}, 100, 8),
        ({"sizes": "power-of-two", "min_size": 3}, 1, 4),
        ({"sizes": "power-of-two", "max_size": 100}, 65, 64),
        ({"sizes": [12, 7]}, 8, 12),
        ({"sizes": 7}, 8, 7),
        ({"max_prime": 1000}, 1009, 1010),
        ({"max_prime": 3}, 10**6, 1_048_576),
        ({"max_prime": 5, "sizes": "even"}, 13, 16),
        ({"max_prime": 7, "max_size": 23}, 23, 21),
    ],
)
def test_the_nearest_allowed_length(keys, wanted, nearest):
    assert declared(algebra="complex", **keys).sizes.nearest(0, wanted) == nearest


def test_a_wrapper_is_not_stored_under_the_name_of_what_it_wraps():
    wrapper = functools.wraps(np.fft.fft)(lambda x: 2 * np.fft.fft(x))
    assert declared(forward=wrapper, algebra="complex").stored_keys()["forward"] == "numpy.fft:<fft>"
