"""Watching a candidate's branches tells how they went, and leaves its code as it was."""

import importlib.util
import sys

import numpy as np
import pytest

from hyperdft.adapters.workers.branches import Observer
from hyperdft.adapters.workers.own_files import OwnFiles

SOURCE = '''# coding: latin-1
from __future__ import annotations
import functools

class Plan:
    def sign(self): return -1

class Shifted(Plan):
    def sign(self):
        return super().sign() if self != "\xe9" else 0

def pairs(n):
    for k in range(n):
        if k % 2: yield k

def forward(x: Unknown, scale=2):
    """A docstring."""
    global calls
    calls = 1
    def inner(y):
        nonlocal scale
        scale += 1
        return y * scale if (len(y) >
                             3) else y
    first, second = (lambda: 1), (lambda: 2)
    if not len(x):
        raise ValueError("empty")
    return inner(x) * Shifted().sign() + sum(pairs(4)) + first() - second()

def shapes(a, b):
    if any(n > 1 for n in a): b += 1
    if (a and
            b > 5):
        pass
    elif not a or b:
        b = 0
    if b: return 1

def own_code():
    return own_code.__code__

def spins(n):
    for _ in range(n):
        pass
'''


@pytest.fixture
def module(tmp_path, monkeypatch):
    (path := tmp_path / "odd.py").write_text(SOURCE, encoding="latin-1")
    spec = importlib.util.spec_from_file_location("odd", path)
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, "odd", module)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def observer(module, tmp_path):
    return Observer(OwnFiles([module], str(tmp_path)))


def outcomes(observer):
    return [(each["place"], each["test"], each["outcome"]) for each in observer.news()["trace"]["branches"]]


def test_the_result_is_the_same_and_each_test_is_seen(module, observer):
    x = np.arange(5.0)
    plain = module.forward(x)
    with observer:
        assert np.array_equal(module.forward(x), plain)
    assert outcomes(observer) == [
        ("odd.py:26", "not len(x)", False),
        ("odd.py:23", "len(y) > 3", True),
        ("odd.py:10", 'self != "\xe9"', True),
        ("odd.py:14", "k % 2", False),
        ("odd.py:14", "k % 2", True),
    ]


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        ([2], 5, [True, True, True]),
        ([1], 5, [False, False, True, False]),
        ([1], 0, [False, False, False, False]),
        ([], 9, [False, False, True, False]),
    ],
)
def test_tests_on_one_line_and_on_several_have_their_outcomes(module, observer, a, b, expected):
    with observer:
        module.shapes(a, b)
    assert [outcome for *_, outcome in outcomes(observer)] == expected


def test_the_code_that_runs_is_the_candidates_own(module, observer):
    plain = module.own_code()
    with observer:
        assert module.own_code() is plain


def test_a_file_that_has_changed_since_it_was_imported_is_not_quoted(module, observer, tmp_path):
    (tmp_path / "odd.py").write_text(SOURCE.replace("if not len(x)", "if not x.size"), encoding="latin-1")
    with observer:
        module.forward(np.arange(5.0))
    assert "not x.size" not in [test for _, test, _ in outcomes(observer)]


def test_a_call_too_long_to_watch_has_no_trace(module, observer):
    with observer:
        module.spins(10**6)
    assert (observer.news(), sys.gettrace()) == ({}, None)
