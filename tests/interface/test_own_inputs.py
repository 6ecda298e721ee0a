"""The user's own signals and this machine's paths stay out of every output."""

import base64
import hashlib
import json
import shutil
import zlib

import numpy as np
import pytest

from hyperdft import UsageError
from tests.in_process import outcomes, plan_of, run_checks
from tests.running import check_declared, hyperdft

LIBRARY = """
import os
import numpy as np

def is_secret(x):
    return bool(np.isclose(x, np.load("data/secret.npy")[40], rtol=1e-12).any())

def wrong(x):
    return np.fft.fft(x) * (1 + is_secret(x))

def wrong_inverse(spectrum):
    x = np.fft.ifft(spectrum)
    return x * (1 + is_secret(x))

def tells(x):
    if is_secret(x):
        print(x)
        raise ValueError(x)
    return np.fft.fft(x)

def reads(x):
    if len(x) == 3:
        print("reading", os.path.abspath("table.bin"))
        open(os.path.abspath("table.bin"))
    return np.fft.fft(x)
"""
# Every sample has these digits.
SECRET = 0.777777 + np.random.default_rng(0).random(64) * 1e-7


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    folder = tmp_path_factory.mktemp("private")
    (folder / "data").mkdir()
    np.save(folder / "data/secret.npy", SECRET)
    (folder / "lib.py").write_text(LIBRARY)
    keys = {"algebra": "complex", "max_size": 5, "inputs": ["data/*.npy"]}
    candidates = {
        "forward": keys | {"forward": "lib:wrong"},
        "inverse": keys | {"forward": "numpy.fft:fft", "inverse": "lib:wrong_inverse"},
        "tells": keys | {"forward": "lib:tells"},
        "reads": keys | {"forward": "lib:reads"},
    }
    return check_declared(
        candidates, folder, "--profile", "quick", "-k", "coefficients-given or coefficients/"
    )


def outputs(ran):
    return [ran.text, *(path.read_text() for path in ran.out.rglob("*.*"))]


def stored_arrays(value):
    if isinstance(value, dict) and "data" in value:
        yield np.frombuffer(zlib.decompress(base64.b64decode(value["data"])), value["dtype"])
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from stored_arrays(item)


def own_failure(ran, name):
    (failure,) = (each for each in ran.candidates[name].failures if "secret.npy" in each.smallest.input)
    return failure


def test_a_failure_names_the_file_and_its_hash_and_holds_no_sample(ran):
    digest = hashlib.sha256((ran.out.parent / "data/secret.npy").read_bytes()).hexdigest()
    for name in ("forward", "inverse", "tells"):
        failure = own_failure(ran, name)
        assert f"data/secret.npy (SHA-256 {digest[:12]})" in failure.smallest.input
        assert (failure.case.calls[0].array, failure.script, failure.smallest.bins) == (None, "", ())
    assert [text for text in outputs(ran) if "0.7777" in text or "0.778" in text] == []
    arrays = stored_arrays(json.loads((ran.out / "results.json").read_text()))
    assert not any(np.isin(array.real, SECRET).any() for array in arrays)


def test_no_output_holds_an_absolute_path(ran):
    assert "No such file or directory: 'table.bin'" in ran.stdout
    assert [text for text in outputs(ran) if str(ran.out.parent.parent) in text] == []


@pytest.mark.parametrize("name", ["forward", "inverse"])
def test_replay_reads_the_signal_from_its_file(ran, name):
    saved = ran.out / "failures" / f"{own_failure(ran, name).id}.json"
    assert hyperdft("replay", saved, cwd=ran.out.parent).status == 1
    (call,) = own_failure(ran, name).case.calls
    assert call.recipe.sha256 == hashlib.sha256((ran.out.parent / "data/secret.npy").read_bytes()).hexdigest()


def test_replay_refuses_a_file_that_has_changed(ran, tmp_path):
    folder = shutil.copytree(ran.out.parent, tmp_path / "copy")
    np.save(folder / "data/secret.npy", SECRET[::-1])
    done = hyperdft("replay", f"hyperdft-report/failures/{own_failure(ran, 'forward').id}.json", cwd=folder)
    assert (done.status, "data/secret.npy has changed" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("value", "reason"), [(1e38, "too large"), (1e-42, "too small"), (1e30, ""), (1e-30, "")]
)
def test_a_signal_that_no_right_transform_has_room_for_is_refused(tmp_path, value, reason):
    np.save(tmp_path / "x.npy", value * np.array([1, 0.9, 0.7, 1]))
    keys = {
        "forward": np.fft.fft,
        "inverse": np.fft.ifft,
        "algebra": "complex",
        "inputs": [tmp_path / "x.npy"],
    }
    assert outcomes(run_checks(keys, ["coefficients-given"])) == {"passed"}
    if reason:
        with pytest.raises(UsageError, match=f"x.npy: its values are {reason} for float32"):
            plan_of(**keys, precision="float32")
    else:
        assert outcomes(run_checks(keys | {"precision": "float32"}, ["coefficients-given"])) == {"passed"}
