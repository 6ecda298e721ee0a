"""Tracing a candidate's branches leaves what it computes, and its code, as they were."""

import importlib.util

import numpy as np
import pytest

from hyperdft.adapters.workers.branches import Observer

SOURCE = '''# coding: latin-1
from __future__ import annotations
import functools

class Plan:
    def sign(self): return -1

class Shifted(Plan):
    def sign(self):
        return super().sign() if "\xe9" else 0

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

def factory():
    @functools.cache
    def kernel(n):
        return 1 if n else 0
    return kernel
'''


@pytest.fixture
def module(tmp_path):
    (path := tmp_path / "odd.py").write_text(SOURCE, encoding="latin-1")
    spec = importlib.util.spec_from_file_location("odd", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def observer_of(module):
    return Observer(dict.fromkeys([module.forward, module.pairs, module.Shifted.sign], "odd.py"))


def test_the_result_is_the_same_and_nothing_stays_behind(module):
    x, observer = np.arange(5.0), observer_of(module)
    plain, code, names = module.forward(x), module.forward.__code__, set(vars(module))
    with observer.observing(None):
        assert np.array_equal(module.forward(x), plain)
    assert (module.forward.__code__, set(vars(module))) == (code, names)
    assert [tuple(each.values())[:3] for each in observer.trace()["branches"]] == [
        ("odd.py:26", "not len(x)", False),
        ("odd.py:23", "len(y) > 3", True),
        ("odd.py:10", '"\xe9"', True),
        ("odd.py:14", "k % 2", False),
        ("odd.py:14", "k % 2", True),
    ]


def test_an_inner_function_with_a_decorator_is_left_for_it_to_compile(module):
    observer = Observer({module.factory: "odd.py"})
    with observer.observing(None):
        assert module.factory()(2) == 1
    assert observer.trace()["branches"] == []


def test_a_function_that_raises_reports_its_variables(module):
    observer = observer_of(module)
    with pytest.raises(ValueError, match="empty"), observer.observing(None):
        module.forward(np.zeros(0))
    assert [each["integers"] for each in observer.trace()["returns"]] == [
        {"calls": 1, "4": 4, "len(x)": 0, "scale": 2}
    ]


def test_a_file_that_has_changed_since_it_was_imported_is_not_run(module, tmp_path):
    (tmp_path / "odd.py").write_text(SOURCE.replace("first() - second()", "99"), encoding="latin-1")
    x = np.arange(5.0)
    plain = module.forward(x)
    with observer_of(module).observing(None):
        assert np.array_equal(module.forward(x), plain)
