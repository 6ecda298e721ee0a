"""`hyperdft identify` as a user runs it, and its config through `hyperdft check`."""

import re
import shlex
import tomllib

import pytest

from hyperdft.conformance.explain.identify import toml
from tests import running

DOCS = (running.ROOT / "docs" / "diagnosis.md").read_text(encoding="utf-8")
BOXES = """
import os, time
import numpy as np
from colour import qfft

def xyzw(planes, vector, *, inverse):
    print("chatter")
    x = np.roll(planes.T, 1, axis=-1)
    return np.roll(qfft(x, np.r_[0, -vector if inverse else vector]), -1, axis=-1).T

def in_place(x):
    return np.fft.fft(x, out=x)

def fragile(x):
    if x.ndim != 2:
        os._exit(0)
    return np.fft.fft2(x)

def asleep(x):
    while len(x) == 3:
        time.sleep(1)
    return np.fft.fft(x)

def shouts(x):
    raise ValueError("\\x1b[2J")
"""


@pytest.fixture
def hyperdft(tmp_path):
    (tmp_path / "colour.py").write_text(re.search(r"```python\n(.*?)```", DOCS, re.DOTALL)[1])
    (tmp_path / "boxes.py").write_text(BOXES)
    (tmp_path / "elsewhere").mkdir()

    return lambda arguments, folder=".": running.hyperdft(*shlex.split(arguments), cwd=tmp_path / folder)


def keys_of(result):
    assert result.status == 0, result.stderr
    (keys,) = tomllib.loads(result.stdout)["candidates"].values()
    return keys


def test_the_example_in_the_docs(hyperdft):
    command, shown = re.search(
        r"\$ hyperdft (identify .*?) > found.toml\n(.*?)\.\.\.", DOCS, re.DOTALL
    ).groups()
    result = hyperdft(command)
    assert result.stderr.startswith(shown)
    assert keys_of(result)["sides"] == ["right"]


def test_a_configured_candidate_gets_a_config_that_passes_from_another_folder(hyperdft, tmp_path):
    (tmp_path / "hyperdft.toml").write_text(
        """
        [candidates."my fft"]
        forward = "boxes:xyzw"
        inverse = "boxes:xyzw"
        kwargs = {inverse = false}
        inverse_kwargs = {inverse = true}
        algebra = "quaternion"
        sides = "left"
        roots = "i"
        layout = "planes"
        root_layout = "vector"
        max_size = 16
        """
    )
    result = hyperdft("identify 'my fft'")
    keys = keys_of(result)
    assert (keys["sides"], keys["roots"], keys["components"]) == (["right"], ["mu"], ["i", "j", "k", "1"])
    (tmp_path / "elsewhere" / "found.toml").write_text(result.stdout)
    checked = hyperdft(
        "check --config found.toml --profile quick -k 'coefficients and not drawn'", "elsewhere"
    )
    assert checked.status == 0, checked.stdout + checked.stderr


def test_a_changed_input_is_declared(hyperdft):
    assert keys_of(hyperdft("identify boxes:in_place --algebra complex --max-size 8"))["overwrites_input"]


def test_crashes_on_the_wrong_number_of_axes_are_survived(hyperdft):
    assert keys_of(hyperdft("identify boxes:fragile --algebra complex --max-size 8"))["ndim"] == 2


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("numpy:abs --algebra complex", 1, "not linear"),
        ("boxes:shouts --algebra complex --ndim 1", 1, r"ValueError: \x1b[2J"),
        ("boxes:asleep --algebra complex --timeout 0.5", 2, "cannot be measured: at length 3"),
        ("boxes:absent --algebra complex", 2, "will not load"),
        ("numpy.fft:fft", 2, "algebra: this key is required"),
        ("numpy.fft:fft --algebra complex --ndim 9", 2, "past the limit"),
        ("--algebra complex", 2, "give one target"),
    ],
)
def test_nothing_is_printed_unless_it_is_identified(hyperdft, arguments, status, message):
    result = hyperdft(f"identify {arguments}")
    assert (result.status, result.stdout) == (status, "")
    assert message in result.stderr
    assert "Traceback" not in result.stderr


def test_any_text_survives_as_toml():
    keys = {"kwargs": {"a b": 'q"\\\n\x7f\N{GREEK SMALL LETTER MU}\U0001f600', "n": [1, 2.5e-20, True]}}
    text = toml.config("dotted.name", keys)
    assert text.isascii()
    assert tomllib.loads(text) == {"candidates": {"dotted.name": keys}}
