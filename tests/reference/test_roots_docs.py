"""docs/mathematics.md says what the code does."""

import re
from collections import Counter
from pathlib import Path

from hyperdft.reference.catalogue import algebra
from hyperdft.reference.notation import parse_element
from hyperdft.reference.roots.classes import classes, classify

PAGE = (Path(__file__).parents[2] / "docs" / "mathematics.md").read_text(encoding="utf-8")


def test_the_table_of_classes():
    rows = re.findall(r"^\| (`.*`) \| (\d+) \| (\d+) \| (\d+) \|", PAGE, re.MULTILINE)
    assert len(rows) == 9
    for names, *counts in rows:
        for name in re.findall(r"`(.*?)`", names):
            kinds = Counter(c.kind for c in classes(algebra(name)))
            assert [str(kinds[kind]) for kind in ("ordinary", "exceptional", "central")] == counts, name


def test_the_orientations_named_in_cl31():
    chosen = algebra("cl(3,1)")
    marks = [classify(chosen, parse_element(chosen, text)).name[-1] for text in ("e4", "-e4", "e12", "-e12")]
    assert marks == ["+", "+", "-", "-"]
