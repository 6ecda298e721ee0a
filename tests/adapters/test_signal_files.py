"""The user's signals in the files that they have."""

import numpy as np
import pytest
from PIL import Image
from scipy import io
from scipy.io import wavfile

from hyperdft import UsageError
from hyperdft.adapters.declare.user_signals import read_signal
from hyperdft.adapters.declare.validation import declare
from hyperdft.conformance.inputs.own_signals import file_hash

X = np.arange(1, 7, dtype=np.int16)
PIXELS = np.arange(18, dtype=np.uint8).reshape(2, 3, 3)


@pytest.fixture
def read(tmp_path):
    np.savez_compressed(tmp_path / "one.npz", x=X)
    np.savez(tmp_path / "two.npz", x=X, y=-X)
    io.savemat(tmp_path / "one.mat", {"x": X})
    io.savemat(tmp_path / "two.MAT", {"x": X[:, None], "note": "text"}, appendmat=False)
    wavfile.write(tmp_path / "mono.wav", 8000, X)
    wavfile.write(tmp_path / "stereo.wav", 8000, np.stack([-X, X], axis=1))
    Image.fromarray(PIXELS).save(tmp_path / "colour.png")
    Image.fromarray(PIXELS[..., 0]).save(tmp_path / "grey.png")
    for suffix in ("npz", "mat", "wav", "png"):
        (tmp_path / f"broken.{suffix}").write_text("this is no such file" * 20)

    def read(pattern, **keys):
        declaration = declare(
            "c", {"forward": "a:b", "algebra": "complex", "inputs": pattern, **keys}, tmp_path
        )
        (path,) = declaration.inputs
        assert file_hash(path)
        return read_signal(declaration, path)

    return read


@pytest.mark.parametrize("name", ["one.npz", "two.npz:x", "one.mat", "t*.MAT:x", "mono.wav", "stereo.wav:1"])
def test_each_kind_of_file_gives_the_same_signal(read, name):
    assert np.array_equal(read(name), X)


def test_an_image_is_a_pure_quaternion_or_grey(read):
    quaternions = read("colour.png", algebra="quaternion", sides="left", roots="i", ndim=2)
    assert np.array_equal(quaternions, np.insert(PIXELS, 0, 0, axis=-1))
    assert np.array_equal(read("grey.png", ndim=2), PIXELS[..., 0])
    assert read("colour.png", ndim=2).shape == (2, 3)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("two.npz", "several arrays: x, y. Name one, as in two.npz:x"),
        ("two.MAT", "several arrays: x, note"),
        ("stereo.wav", "several arrays: 0, 1"),
        ("two.npz:z", "no array z, but x, y"),
        ("two.MAT:note", "not numbers"),
        ("grey.png:x", "leave out :x"),
        *((f"broken.{suffix}", f"cannot be read as .{suffix}") for suffix in ("npz", "mat", "wav", "png")),
    ],
)
def test_a_file_that_is_unclear_or_broken_is_refused(read, name, message):
    with pytest.raises(UsageError, match=message):
        read(name)
