"""The keys `shapes` and `inputs`."""

from pathlib import Path

import numpy as np
import pytest

from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.adapters.declare.user_signals import read_signal
from hyperdft.adapters.declare.validation import declare
from hyperdft.reference.errors import UsageError

COMPLEX = {"algebra": "complex"}
IMAGE = {"algebra": "quaternion", "sides": "left", "roots": "i", "ndim": 2}
QUATERNIONS = np.arange(24.0).reshape(2, 3, 4)


def declared(keys: dict, folder: Path = Path()) -> Declaration:
    return declare("it", {"forward": "lib:f", **keys}, folder)


def read(folder: Path, stored: np.ndarray, keys: dict) -> np.ndarray:
    np.save(folder / "x.npy", stored)
    declaration = declared({**keys, "inputs": "*.npy"}, folder)
    return read_signal(declaration, *declaration.inputs)


@pytest.mark.parametrize(
    "written",
    [
        "1080x1920",
        ["1080 \N{MULTIPLICATION SIGN} 1920"],
        [1080, 1920],
        [[1080, 1920]],
        "(1080, 1920)",
        "1080,1920",
    ],
)
def test_a_shape_has_many_spellings(written: object) -> None:
    assert declared({**IMAGE, "shapes": written}).shapes == ((1080, 1920),)


def test_lengths_are_shapes_of_one_axis() -> None:
    assert declared({**COMPLEX, "shapes": 44100}).shapes == ((44100,),)
    assert declared({**COMPLEX, "shapes": "640, 800"}).shapes == ((640,), (800,))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"shapes": "4x4x4"}, "3 signal axes, but ndim is 2"),
        ({"shapes": "4x0"}, "shapes: 0 is too small"),
        ({"shapes": "4x6", "sizes": "power-of-two"}, "4x6 cannot be run: .* power-of-two"),
        ({"shapes": "4x6", "min_size": 5}, "below min_size"),
        ({"shapes": "4x6", "square": True}, "square"),
        ({"shapes": "4096x4096"}, "512 MiB"),
        ({"sizes": "1080x1920"}, r'Write shapes = \["1080x1920"\]'),
        ({"inputs": "nothing/*.npy"}, r"inputs: no file .* matches nothing/\*.npy"),
    ],
)
def test_what_cannot_be_run_is_refused(keys: dict, message: str) -> None:
    with pytest.raises(UsageError, match=message):
        declared({**IMAGE, **keys})


def test_inputs_are_sorted_and_found_from_the_folder(tmp_path: Path) -> None:
    for name in ("b.npy", "a[1].npy"):
        (tmp_path / name).touch()
    found = declared({**COMPLEX, "inputs": ["b*", "a[1].npy", "*.npy"]}, tmp_path).inputs
    assert found == (tmp_path / "a[1].npy", tmp_path / "b.npy")


@pytest.mark.parametrize(
    ("keys", "stored", "signal"),
    [
        (COMPLEX, np.array([1, -2], np.int16), np.array([1, -2], complex)),
        (IMAGE, QUATERNIONS.astype(">f4"), QUATERNIONS),
        ({**IMAGE, "components": "i j k 1"}, np.roll(QUATERNIONS, -1, -1), QUATERNIONS),
        ({**IMAGE, "layout": "planes"}, np.moveaxis(QUATERNIONS, -1, 0), QUATERNIONS),
        ({**IMAGE, "layout": "complex-pair"}, np.moveaxis(QUATERNIONS.view(complex), -1, 0), QUATERNIONS),
        ({**IMAGE, "pure": True}, QUATERNIONS[..., 1:].astype(np.uint8), QUATERNIONS * [0, 1, 1, 1]),
    ],
)
def test_a_file_is_read_as_the_candidate_takes_it(tmp_path: Path, keys, stored, signal) -> None:
    np.testing.assert_array_equal(read(tmp_path, stored, keys), signal, strict=True)


@pytest.mark.parametrize(
    ("keys", "stored", "message"),
    [
        (IMAGE, np.ones((2, 3, 5)), r"the candidate takes \(any, any, 4\)"),
        (IMAGE, QUATERNIONS * 1j, "complex numbers"),
        ({**IMAGE, "pure": True}, QUATERNIONS, "scalar part"),
        ({**IMAGE, "sizes": "even"}, QUATERNIONS, "declared sizes"),
        (COMPLEX, np.array([1, np.nan]), "NaN"),
        (COMPLEX, np.array([]), "length 0"),
        (COMPLEX, np.array([{}]), "cannot be read as an array"),
        (COMPLEX, np.array(["a"]), "not numbers"),
    ],
)
def test_a_file_that_is_no_signal_is_refused_by_name(tmp_path: Path, keys, stored, message) -> None:
    with pytest.raises(UsageError, match=rf"x\.npy: .*{message}"):
        read(tmp_path, stored, keys)


def test_the_users_own_shapes_may_exceed_max_size() -> None:
    assert declared({**IMAGE, "shapes": "4x6", "max_size": 5}).shapes == ((4, 6),)
