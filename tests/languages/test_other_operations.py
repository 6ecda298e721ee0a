"""Kernels, results of another shape, and integers, in the workers of other languages."""

import pytest

from tests.in_process import outcomes, run_checks

REAL = {"algebra": "complex", "signal": "real", "max_size": 8}
CONVOLUTION = {"algebra": "complex", "operation": "convolution", "max_size": 6}
Q15 = {"algebra": "complex", "precision": "q15", "norm": "forward", "sizes": [2, 8]}

OCTAVE = [
    (CONVOLUTION | {"ndim": 2}, "function y = f(x, h)\n y = conv2(x, h);\nend"),
    (
        CONVOLUTION | {"signal": "real", "mode": "circular"},
        "function y = f(x, h)\n y = real(ifft(fft(x) .* fft(h)));\nend",
    ),
    (REAL | {"spectrum": "half"}, "function y = f(x)\n y = fft(x); y = y(1:floor(end / 2) + 1);\nend"),
    (Q15, "function y = f(x)\n z = fft(double(x) * [1; 1i]) / rows(x); y = int16([real(z), imag(z)]);\nend"),
]
SUMS = """const sums = (x, y, width, scale) => y.map((_, k) => {
  const n = x.length / width, turn = (m) => -2 * Math.PI * ((m * (k >> 1)) % n) / n - (k % 2) * Math.PI / 2;
  const term = (m) => x[width * m] * Math.cos(turn(m))
    - (width - 1) * (x[2 * m + 1] ?? 0) * Math.sin(turn(m));
  return Array.from({ length: n }, (_, m) => term(m)).reduce((a, b) => a + b) * scale;
});
"""
NODE = [
    (
        CONVOLUTION | {"signal": "real"},
        "exports.f = (x, h) => new Float64Array(x.length + h.length - 1)"
        ".map((_, n) => h.reduce((sum, tap, m) => sum + tap * (x[n - m] ?? 0), 0));",
    ),
    (
        REAL | {"spectrum": "half"},
        SUMS + "exports.f = (x) => sums(x, new Float64Array((x.length | 1) + 1), 1, 1);",
    ),
    (Q15, SUMS + "exports.f = (x) => sums(x, new Int16Array(x.length), 2, 2 / x.length);"),
]


@pytest.mark.parametrize(
    ("keys", "source", "file"),
    [pytest.param(*row, "f.m", marks=pytest.mark.octave, id=f"octave-{n}") for n, row in enumerate(OCTAVE)]
    + [pytest.param(*row, "f.js:f", marks=pytest.mark.node, id=f"node-{n}") for n, row in enumerate(NODE)],
)
def test_right_code_passes(tmp_path, keys, source, file):
    (tmp_path / file.partition(":")[0]).write_text(source)
    reports = run_checks(keys | {"forward": str(tmp_path / file)}, {"coefficients"})
    assert outcomes(reports) - {"skipped"} == {"passed"}, [
        report.result.reason for report in reports.values()
    ]
