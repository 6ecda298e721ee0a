"""A script carries only the code that it needs."""

import subprocess
import sys

import numpy as np
import pytest

from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.conformance.inputs.waveforms import waveform
from hyperdft.conformance.reproduce.scripts.assembly import whole_script
from hyperdft.conformance.reproduce.scripts.source import signal
from hyperdft.reference.catalogue import algebra
from tests.conformance.diagnosis.investigating import investigated


@pytest.mark.parametrize("kind", [kind.value for kind in SignalKind])
def test_it_makes_its_signal_with_that_kinds_code_alone(kind):
    arguments = (kind, (6, 5, 4), 3, 1, 1, 28)
    script, names = whole_script([], f"x = waveform{arguments!r}"), {}
    exec(script, names)
    assert np.array_equal(names["x"], waveform(*arguments))
    assert script.count("\n    if kind ") <= 1


@pytest.mark.parametrize("change", [{"flaw": ((6, 0),)}, {"traits": ("even",)}])
def test_a_long_signal_is_written_with_its_flaw_and_traits(change):
    recipe, names = Signal(SignalKind.NOISE, (200,), **change), {}
    values = recipe.array(algebra("complex"))
    exec(whole_script([], f"x = {signal(recipe, 'float64', algebra('complex'), values, brief=True)}"), names)
    assert np.array_equal(names["x"], values)


def test_a_script_asks_for_an_argument_that_it_cannot_write(tmp_path):
    keys = {"forward": np.fft.ifft, "algebra": "complex", "kwargs": {"n": np.int64(3), "axis": -1}}
    (path := tmp_path / "bug.py").write_text(investigated(keys | {"sizes": [3]}, (3,))[0].script)
    done = subprocess.run([sys.executable, path], capture_output=True, text=True)
    assert done.stderr == "Give the value of n on this line: it is no literal.\n"
