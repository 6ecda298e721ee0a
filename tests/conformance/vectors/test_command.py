import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from hyperdft._cli import main

CONFIG = """
[candidates.plain]
algebra = "complex"
max_size = 3

[candidates.named]
forward = "absent.m"
algebra = "quaternion"
sides = "right"
roots = "j"
max_size = 3
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("hyperdft.toml").write_text(CONFIG)


def vectors(*arguments):
    return CliRunner().invoke(main, ["vectors", *arguments])


def files():
    return {path.as_posix() for path in Path().rglob("*") if path.is_file()} - {"hyperdft.toml"}


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        ("plain", {"algebra": "complex"}),
        ("named --sides left", {"algebra": "quaternion", "sides": ["left"], "roots": ["j"]}),
        (
            "--algebra cl(2,0) --sides left --roots e12 --sizes 4 --shift",
            {"algebra": "cl(2,0)", "shift": True},
        ),
        ("absent:fft --algebra complex --norm ortho --sizes 4", {"norm": "ortho"}),
    ],
)
def test_a_declaration_comes_from_the_config_or_from_flags(arguments, keys):
    done = vectors(*arguments.split())
    assert done.exit_code == 0, done.output
    assert keys.items() <= json.loads(Path("vectors.json").read_text())["declaration"].items()


def test_each_file_gets_the_format_of_its_suffix():
    assert vectors("plain", "--out", "a/b.NPZ", "--out", "c.mat").exit_code == 0
    assert files() == {"a/b.NPZ", "c.mat"}
    assert Path("a/b.NPZ").read_bytes().startswith(b"PK")
    assert Path("c.mat").read_bytes().startswith(b"MATLAB 5.0")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Name one of: plain, named"),
        ("plane", "plain"),
        ("plain --out vectors.json --out vectors.csv", "vectors.csv"),
        ("plain --out hyperdft.toml/vectors.json", "cannot write"),
        ("plain --profile huge", "profile"),
        ("--algebra quaternion --sides left --roots 1+i", "not a root"),
        ("--algebra complex --ndim 2 --min-size 9999", "past the limit"),
    ],
)
def test_bad_usage_is_refused_and_writes_nothing(arguments, message):
    done = vectors(*arguments.split())
    assert done.exit_code == 2
    assert message in done.output
    assert not files()


def test_an_interrupted_write_leaves_the_earlier_file(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    Path("vectors.json").write_text("earlier")
    monkeypatch.setattr("os.replace", interrupt)
    assert vectors("plain").exit_code == 2
    assert files() == {"vectors.json"}
    assert Path("vectors.json").read_text() == "earlier"
