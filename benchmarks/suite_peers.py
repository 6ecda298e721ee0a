"""What `suite.py` runs beside hyperdft. As a script, it prints the seconds of one round trip's example."""

import sys
import time

import numpy as np
import scipy.fft
from numpy.typing import NDArray

Array = NDArray[np.float64]

EXAMPLES = 2000


def qfft2(x: Array, mu: Array, nu: Array) -> Array:
    """The two-sided quaternion transform, through real FFTs of the components."""
    (_, a, b, c), (_, d, e, f) = mu, nu
    left = np.array([[0, -a, -b, -c], [a, 0, -c, b], [b, c, 0, -a], [c, -b, a, 0]])
    right = np.array([[0, -d, -e, -f], [d, 0, f, -e], [e, -f, 0, d], [f, e, -d, 0]])
    for axis, matrix in enumerate((left, right)):
        spectrum = scipy.fft.fft(x, axis=axis)
        x = spectrum.real + (np.ascontiguousarray(spectrum.imag).reshape(-1, 4) @ matrix.T).reshape(x.shape)
    return x


def round_trip_seconds(dtype: str) -> float:
    from hypothesis import given, settings
    from hypothesis import strategies as st
    from hypothesis.extra.numpy import arrays

    numbers = {"float64": st.floats(-1e3, 1e3), "complex128": st.complex_numbers(max_magnitude=1e3)}[dtype]

    @settings(max_examples=EXAMPLES, deadline=None, database=None, derandomize=True)
    @given(arrays(dtype, st.integers(1, 64), elements=numbers))
    def test_round_trip(x: Array) -> None:
        assert np.allclose(scipy.fft.ifft(scipy.fft.fft(x)), x)

    start = time.perf_counter()
    test_round_trip()
    return (time.perf_counter() - start) / EXAMPLES


if __name__ == "__main__":
    print(round_trip_seconds(sys.argv[1]))
