"""Text loses this machine's paths, and nothing else."""

from pathlib import Path

import pytest

from hyperdft.adapters.declare.validation import declare
from hyperdft.adapters.process.privacy import without_paths, without_values

KEYS = {"forward": "lib:fft", "algebra": "complex", "path": ["/opt/my tools"]}


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("No such file: '/srv/ann lee/project/tables/7.npy'", "No such file: 'tables/7.npy'"),
        ('File "/usr/lib/python3/dist-packages/numpy/fft.py", line 3', 'File "numpy/fft.py", line 3'),
        ("/var/secret/name/libfoo.so: undefined symbol", ".../libfoo.so: undefined symbol"),
        ("at file:///var/secret/f.mjs:3:1", "at file://.../f.mjs:3:1"),
        (r"cannot open C:\Users\ann\table.bin", "cannot open .../table.bin"),
        ("PATH is:/var/secret/a:/var/secret/b", "PATH is:.../a:.../b"),
        ("cc -L/var/secret/lib", "cc -L.../lib"),
        ("/srv/ann lee/projects/f.py", None),
        ("in /opt/my tools/f.m", "in /opt/my tools/f.m"),
        (
            "n/2/m, 1 /2, (a)/b/c and https://example.org/a/b",
            "n/2/m, 1 /2, (a)/b/c and https://example.org/a/b",
        ),
    ],
)
def test_paths_are_shortened_unless_they_were_declared(text, shown):
    cleaned = without_paths(text, declare("it", KEYS, Path("/srv/ann lee/project")))
    assert cleaned == shown if shown else "/srv" not in cleaned


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("raised ValueError: bad [1.5 2.5] (at f.py:3)", "raised ValueError (at f.py:3)"),
        ("raised MemoryError", "raised MemoryError"),
        ("raised x(3) is 1.5", "raised an error"),
    ],
)
def test_an_exception_keeps_only_its_kind_and_place(message, shown):
    assert without_values(message) == shown
