"""A script carries only the code that it needs."""

import numpy as np
import pytest

from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.inputs.waveforms import waveform
from hyperdft.conformance.reproduce.scripts.assembly import whole_script


@pytest.mark.parametrize("kind", [kind.value for kind in SignalKind])
def test_it_makes_its_signal_with_that_kinds_code_alone(kind):
    arguments = (kind, (6, 5, 4), 3, 1, 1, 28)
    script, names = whole_script([], f"x = waveform{arguments!r}"), {}
    exec(script, names)
    assert np.array_equal(names["x"], waveform(*arguments))
    assert script.count("\n    if kind ") <= 1
