"""Whatever an Octave or Node candidate does, the run ends in a verdict and a report."""

import json

import pytest

from tests.languages.running import QUICK, check, configure, laws, run, write

OCTAVE = {
    "prints": r"disp(x), fwrite(1, uint8(0:255)); warning('chatter'); y = fft(x);",
    "wrong": "y = conj(fft(conj(x)));",
    "raises": "if numel(x) == 3, error('not three'); end; y = fft(x);",
    "exits": "if numel(x) == 3, exit(0); end; y = fft(x);",
    "hangs": "while numel(x) == 3, end; y = fft(x);",
}
NODE = {
    "prints": "console.log(x); process.stdout.write('chatter'); return dft(x, -1);",
    "wrong": "return dft(x, 1);",
    "raises": "if (x.shape[0] === 3) throw new Error('not three'); return dft(x, -1);",
    "exits": "if (x.shape[0] === 3) process.exit(0); return dft(x, -1);",
    "hangs": "while (x.shape[0] === 3); return dft(x, -1);",
}
DFT = """const dft = (x, sign) => x.map((_, n) => {
  let sum = 0;
  for (let m = 0; 2 * m < x.length; m++) {
    const angle = (sign * 4 * Math.PI * m * (n >> 1)) / x.length, c = Math.cos(angle), s = Math.sin(angle);
    sum += n % 2 ? x[2 * m] * s + x[2 * m + 1] * c : x[2 * m] * c - x[2 * m + 1] * s;
  }
  return sum;
});
"""


def octave(folder, bodies=OCTAVE):
    write(folder, {f"{name}.m": f"function y = {name}(x)\n{body}\nend\n" for name, body in bodies.items()})
    return {name: {"forward": f"{name}.m"} for name in bodies}


def node(folder, bodies=NODE):
    exports = "".join(f"exports.{name} = (x) => {{ {body} }};\n" for name, body in bodies.items())
    write(folder, {"all.cjs": DFT + exports})
    return {name: {"forward": f"all.cjs:{name}"} for name in bodies}


languages = pytest.mark.parametrize(
    "language", [pytest.param(octave, marks=pytest.mark.octave), pytest.param(node, marks=pytest.mark.node)]
)


@languages
def test_each_misbehaviour_gets_its_verdict(tmp_path, language):
    tables = language(tmp_path)
    tables["hangs"]["timeout"] = 0.5
    configure(tmp_path, tables, algebra="complex", max_size=4)
    found = check(tmp_path, *QUICK, status=1)
    assert {name for name, result in found.items() if result["verdict"] != "fails"} == {"prints"}
    assert found["prints"]["verdict"] == "conforms"
    assert "chatter" in found["prints"]["output"]
    assert found["wrong"]["accuracy"] == "wrong"
    for name, message in {"raises": "not three", "exits": "exit status 0", "hangs": "did not answer"}.items():
        assert "coefficients" in laws(found[name], "failed", "error")
        assert message in json.dumps(found[name]["failures"])


@languages
def test_a_syntax_error_is_not_a_verdict(tmp_path, language):
    configure(tmp_path, language(tmp_path, {"broken": "y = (;"}), algebra="complex")
    done = run(tmp_path, "hyperdft", "check", *QUICK)
    assert done.returncode == 2
    assert "will not load" in done.stdout
    assert "Traceback" not in done.stdout
