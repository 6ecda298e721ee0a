"""The claims hold, each of them can fail, and docs/mathematics.md lists them."""

import re
from pathlib import Path

import numpy as np
import pytest

from hyperdft.conformance.laws.paper import correspondences, ellipses, theorems
from hyperdft.conformance.laws.paper.claims import CLAIMS
from hyperdft.conformance.laws.paper.trial import Trial, claim
from hyperdft.reference import catalogue
from hyperdft.reference.algebra import Algebra, Side

PAGE = (Path(__file__).parents[3] / "docs" / "mathematics.md").read_text(encoding="utf-8")
BY_NAME = {c.id.removeprefix("paper/"): c for c in CLAIMS}


@pytest.mark.parametrize("name", BY_NAME)
def test_the_claim_holds(name):
    assert BY_NAME[name].verify(7) >= 10


def roots_slightly_too_long(patch):
    honest = Trial.roots
    patch.setattr(Trial, "roots", lambda *args, **keys: (r * 1.000001 for r in honest(*args, **keys)))


def sides_swapped(patch):
    honest, other = Algebra.matrix, {Side.LEFT: Side.RIGHT, Side.RIGHT: Side.LEFT}
    patch.setattr(Algebra, "matrix", lambda self, x, side=Side.LEFT: honest(self, x, other[side]))


def no_right_side(patch):
    honest = Algebra.matrix
    patch.setattr(Algebra, "matrix", lambda self, x, side=Side.LEFT: honest(self, x))


def wrong_signature(patch):
    honest, wrong = catalogue.algebra, {"cl(0,2)": "cl(2,0)", "cl(3,0)": "cl(1,2)"}
    patch.setattr(catalogue, "algebra", lambda name: honest(wrong.get(name, name)))


def positive_exponent(patch):
    honest = np.fft.fft
    patch.setattr(np.fft, "fft", lambda f: honest(f.conj()).conj())


def second_root_negated(patch):
    honest = theorems.matdft2
    patch.setattr(theorems, "matdft2", lambda f, J, K: honest(f, J, -K))


def one_piece_only(patch):
    patch.setattr(ellipses, "classify", lambda algebra, root: "ordinary")


def transmutation_always_right(patch):
    patch.setattr(correspondences, "_transmuted", lambda algebra, x: algebra.matrix(x, Side.RIGHT))


REFUTED_BY = [
    *(
        (name, roots_slightly_too_long)
        for name in (
            *("euler-formula", "one-sided-pair", "inverse-by-negation", "transposed-form"),
            *("no-real-root-for-odd-n", "quaternion-proposition", "cl11-matrices", "cl20-matrices"),
            *(
                "two-by-two-families",
                "two-by-two-eigenvectors",
                "elliptical-phasors",
                "two-by-two-similarity",
            ),
        )
    ),
    *((f"{name}-matrices", sides_swapped) for name in ("quaternion", "biquaternion", "cl11", "cl20")),
    ("unitary-scales", lambda patch: patch.setattr(theorems, "norm", lambda algebra, root: 1.0)),
    ("two-sided-pair", second_root_negated),
    ("complex-matrices", positive_exponent),
    ("quaternions-are-cl02", wrong_signature),
    ("biquaternions-are-cl30", wrong_signature),
    ("transmutation", no_right_side),
    ("transmutation-limits", transmutation_always_right),
    ("two-by-two-similarity", one_piece_only),
]


@pytest.mark.parametrize(("name", "corrupt"), REFUTED_BY)
def test_the_claim_can_fail(name, corrupt, monkeypatch):
    # Fill the caches first, so that nothing corrupt outlives this test.
    for algebra in ("quaternion", "biquaternion", "cl(1,1)", "cl(2,0)"):
        list(Trial(7).roots(catalogue.algebra(algebra), special=True))
    corrupt(monkeypatch)
    with pytest.raises(AssertionError, match=r"off by|should differ|does not follow"):
        BY_NAME[name].verify(7)


def test_every_claim_is_shown_to_fail():
    assert {name for name, _ in REFUTED_BY} == set(BY_NAME)


def test_a_claim_that_judges_nothing_does_not_hold():
    with pytest.raises(AssertionError, match="judged no case"):
        claim("Nothing.")(lambda trial: None).verify(0)


@pytest.mark.parametrize("judge", [Trial.same, Trial.close, Trial.differ])
@pytest.mark.parametrize("got", [[np.nan, 0.0], [[0.0, 0.0]]])
def test_nan_or_a_wrong_shape_passes_no_comparison(judge, got):
    with pytest.raises(AssertionError):
        judge(Trial(0), got, [0.0, 0.0], "this")


def test_the_page_lists_every_claim_in_its_own_words():
    assert re.findall(r"^\| `(paper/.*?)` \| (.*) \|$", PAGE, re.MULTILINE) == [
        (c.id, c.statement) for c in CLAIMS
    ]
    assert set(re.findall(r"`paper/(.*?)`", PAGE)) == set(BY_NAME)
    assert len(BY_NAME) == len(CLAIMS)


def test_a_complaint_names_the_root_in_use(monkeypatch):
    roots_slightly_too_long(monkeypatch)
    with pytest.raises(AssertionError, match=r"^In complex, at the root -?i: exp\(J t\): off by"):
        BY_NAME["euler-formula"].verify(7)
