"""Each example, run as the docs say to run it."""

import re

import pytest

from tests.languages.running import QUICK, ROOT, check, example, laws, run, succeed, write


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


@pytest.mark.parametrize("page", ["languages.md", "protocol.md"])
def test_the_docs_quote_the_examples(page):
    names = ("octave", "javascript", "kissfft", "command", "vectors", "qtfm", "paper", "complex-pair")
    files = [path for name in names for path in (ROOT / "examples" / name).iterdir() if path.is_file()]
    quoted = blocks(page, "(?:toml|js|python)")
    assert quoted
    for block in quoted:
        assert any(block.encode() in path.read_bytes().replace(b"\r", b"") for path in files), block


def test_the_docs_quote_the_example_of_tensors():
    assert (ROOT / "examples/torch/hyperdft.toml").read_text("utf-8") in blocks("declaring.md", "toml")


def test_command(tmp_path):
    result = check(example("command", tmp_path), *QUICK, status=0)["direct-sum"]
    assert {"coefficients", "history"} <= laws(result, "passed")
    for law in ("layouts", "input-preserved", "results-kept"):
        reasons = [check["reason"] for check in result["checks"] if check["id"].startswith(f"{law}/")]
        assert law not in laws(result, "passed")
        assert any("its worker cannot" in reason for reason in reasons)


@pytest.mark.octave
def test_octave(tmp_path):
    result = check(example("octave", tmp_path), *QUICK, status=0)["qfft"]
    assert result["accuracy"] == "tight"
    assert "octave" in result["versions"]
    assert {"layouts", "input-preserved", "results-kept"} <= laws(result, "skipped") - laws(result, "passed")


@pytest.mark.cc
def test_c(tmp_path):
    folder = example("c", tmp_path)
    build = next(block for block in blocks("tutorial.md", "console") if block.startswith("$ cc "))
    succeed(folder, "sh", "-c", build.splitlines()[0].removeprefix("$ "))
    result = check(folder, *QUICK, status=0)["qfft"]
    assert result["accuracy"] == "tight"
    assert {"memory-bounds", "memory-leaks", "input-preserved", "threads"} <= laws(result, "passed")


@pytest.mark.node
def test_javascript(tmp_path):
    folder = example("javascript", tmp_path)
    succeed(folder, "npm", "install", "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline")
    found = check(folder, *QUICK, status=0)
    assert {name: result["accuracy"] for name, result in found.items()} == {
        "fftjs": "tight",
        "mathjs": "loose",
    }
    assert {"fft.js": "4.0.4", "mathjs": "15.3.0"}.items() <= found["mathjs"]["versions"].items()
    assert {"input-preserved", "results-kept"} <= laws(found["fftjs"], "passed")


@pytest.mark.node
def test_vectors_in_javascript(tmp_path):
    folder = example("vectors", tmp_path)
    succeed(folder, "hyperdft", "vectors")
    assert re.fullmatch(
        r"(\d{3}) of \1 vectors passed\n", succeed(folder, "node", "check.cjs", "vectors.json")
    )
    edit(folder / "qdft.cjs", "times(exponential, sample)", "times(sample, exponential)")
    wrong = run(folder, "node", "check.cjs", "vectors.json")
    assert wrong.returncode == 1
    assert "FAILED forward-float64-convention-1" in wrong.stdout


@pytest.mark.octave
def test_vectors_in_octave(tmp_path):
    folder = example("octave", tmp_path)
    (folder / "hyperdft.toml").unlink()
    write(folder, {"consume.m": blocks("protocol.md", "matlab")[0]})
    succeed(folder, "sh", "-c", blocks("protocol.md", "sh")[0])
    octave = ("octave-cli", "--quiet", "--norc", "--no-history", "consume.m")
    succeed(folder, *octave)
    edit(folder / "qfft.m", "struct('side', 'left'", "struct('side', 'right'")
    wrong = run(folder, *octave)
    assert wrong.returncode == 1
    assert "forward-float64-convention-1" in wrong.stdout
