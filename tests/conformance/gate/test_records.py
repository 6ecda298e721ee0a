"""The gate on records that were built by hand."""

import pytest
from msgspec.structs import replace

from hyperdft.conformance.gate.baseline import Baseline
from hyperdft.conformance.gate.checks import check_changes
from hyperdft.conformance.gate.compare import compare
from hyperdft.conformance.records import ChangeKind, Grade, Outcome, Severity
from hyperdft.conformance.records.tried import Key, Tried, packed
from tests.reports.samples import LARGE, SMALL, against, candidate, curve, failed, passed, run, skipped

SINGLE = "coefficients/forward/float32/small"
FAILING = [Outcome.FAILED, Outcome.ERROR, Outcome.KNOWN]


def loose(error, **fields):
    return passed(grade=Grade.LOOSE, error=error, **fields)


def imprecise(**fields):
    return failed(grade=Grade.IMPRECISE, error=1e-8, **fields)


def failing_at(*lengths):
    return failed(at=lengths)


def changes(old, new):
    baseline = Baseline(candidate(*filter(None, [old])))
    return check_changes(baseline, "mine", (old or new).id, new)


def kinds(old, new):
    return [change.kind for change in changes(old, new)]


CELLS = {
    "unchanged": (passed(), passed(), []),
    "a new check that passes": (None, passed(), []),
    "skipped all along": (skipped(), skipped(), []),
    "a skipped check that went": (skipped(), None, []),
    "more lengths": (passed(), passed(lengths=("1-128",)), []),
    "a better grade": (loose(1e-13), passed(), []),
    "rounding noise": (passed(error=1e-17), passed(error=1e-15), []),
    "exact before": (passed(error=0.0), passed(error=1e-15), []),
    "noise in float32": (passed(SINGLE, error=1e-8), passed(SINGLE, error=5e-7), []),
    "threefold": (loose(1e-13), loose(3e-13), []),
    "on the limit of a grade": (passed(error=4.9e-15), loose(5.2e-15), []),
    "a new check that fails": (None, failed(), ["new-failure"]),
    "skipped, now failing": (skipped(), failed(), ["new-failure"]),
    "tight to loose": (passed(), loose(1e-14), ["lower-grade"]),
    "a known failure got worse": (imprecise(), failed(outcome=Outcome.KNOWN), ["fails-worse"]),
    "a known failure went to NaN": (imprecise(), failed(error=None), ["fails-worse"]),
    "a known failure now crashes": (
        imprecise(),
        failed(severity=Severity.UNSAFE, error=None),
        ["fails-worse"],
    ),
    "a crash gave way to loose answers": (failed(grade=Grade.TIGHT, error=None), loose(1e-13), ["fixed"]),
    "a known failure got better": (failed(), imprecise(), ["still-failing"]),
    "fivefold": (loose(1e-13), loose(5e-13), ["error-grew"]),
    "out of the noise": (passed(error=0.0), passed(error=4e-15), ["error-grew"]),
    "out of the noise in float32": (passed(SINGLE, error=1e-7), passed(SINGLE, error=2e-6), ["error-grew"]),
    "gone": (passed(), None, ["not-run"]),
    "now skipped": (passed(), skipped(), ["not-run"]),
    "a known failure now skipped": (failed(), skipped(), ["not-run"]),
    "unfinished": (passed(), passed(unjudged=True), ["not-run"]),
    "fewer lengths": (passed(), passed(lengths=("1-63",)), ["not-run"]),
    "fewer axes": (passed(lengths=("1-64", "2")), passed(), ["not-run"]),
    "hidden by a size limit": (failed(), passed(lengths=("1-8",)), ["not-run"]),
    "a known failure spreads": (failing_at(7), failing_at(7, 9), ["new-failure"]),
    "a known failure moves": (failing_at(7), failing_at(9), ["new-failure"]),
    "a known failure recedes": (failing_at(7, 9), failing_at(9), ["still-failing"]),
    "small errors spread": (imprecise(at=[7]), imprecise(at=[7, 9]), ["new-failure"]),
    "a known crash stops early": (failed(), failed(severity=Severity.UNSAFE), ["still-failing"]),
    "an older format that failed": (failed(tried=None), failed(), ["not-compared"]),
    "an older format that is mended": (failed(tried=None), passed(), ["fixed"]),
    "an older format that passed": (passed(tried=None), failed(), ["new-failure"]),
    "an answer is now refused": (
        passed(),
        passed(tried=Tried(declined=packed([Key("{}", (5,), "1")]))),
        ["not-run"],
    ),
    "a new input is refused": (passed(), passed(tried=Tried(declined=packed([Key("{}", (99,), "1")]))), []),
    "a failing input is no longer declared": (failed(), passed(tried=Tried(undeclared=1)), ["not-run"]),
    "a known error grows fivefold": (failed(error=0.1), failed(error=0.5), ["fails-worse"]),
}


@pytest.mark.parametrize(("old", "new", "expected"), CELLS.values(), ids=CELLS)
def test_one_cell(old, new, expected):
    assert kinds(old, new) == expected


@pytest.mark.parametrize("outcome", FAILING)
def test_every_way_to_fail_counts_on_either_side(outcome):
    failing = failed(outcome=outcome)
    assert kinds(passed(), failing) == ["new-failure"]
    assert kinds(failing, passed()) == ["fixed"]
    assert [kinds(failed(outcome=other), failing) for other in FAILING] == [["still-failing"]] * 3


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        (curve(3e-16), []),
        (curve(1e-13), ["lower-grade"]),
        (curve(4.5e-15), ["error-grew"]),
        (curve() + curve(1e-13, [1009]), []),
        ((), []),
    ],
)
def test_on_other_inputs_only_the_errors_on_noise_of_the_same_lengths_are_compared(new, expected):
    assert kinds(passed(curve=curve()), loose(1e-12, curve=new, tried=None)) == expected


def test_a_release_that_lists_other_lengths_loses_none_but_narrower_sizes_do():
    def declaring(check, **keys):
        return run(candidate(check, declaration={"algebra": "complex", **keys}))

    old, fewer = declaring(passed()), passed(lengths=("1-32",))
    assert against(old, declaring(fewer)).status == 0
    assert against(old, declaring(fewer, max_size=32)).status == 1
    assert against(old, declaring(passed(), max_size=64)).status == 0


def test_a_baseline_that_cannot_be_compared_exactly_gives_status_2_and_the_command_to_refresh():
    gated = against(run(candidate(failed(tried=None))), run(candidate(failed())))
    assert (gated.status, gated.comparison.refresh) == (2, "cp out/results.json baseline.json")


def test_only_a_whole_run_is_offered_as_the_next_baseline():
    old = run(candidate(failed()))
    assert against(old, run(candidate(passed()))).comparison.refresh
    assert not against(old, run(candidate(passed()), selection="small")).comparison.refresh
    assert not against(old, run(candidate(reason="will not load"))).comparison.refresh


def test_lost_lengths_are_named():
    old, new = passed(lengths=("1-8", "1-64,1009")), passed(lengths=("1-8", "1-32"))
    assert changes(old, new)[0].text == "lengths 33-64 and 1009 on axis 1"


def test_a_known_failure_excuses_its_own_cell_only():
    old, new = run(candidate(failed(), passed(LARGE))), run(candidate(failed(), failed(LARGE)))
    found = compare(old, new, baseline="old").changes
    assert [(c.check, c.kind) for c in found] == [(SMALL, "still-failing"), (LARGE, "new-failure")]


def test_a_failure_of_a_new_candidate_is_new_and_a_lost_candidate_is_one_change():
    old = run(candidate(failed(), passed(LARGE)))
    found = compare(old, run(candidate(failed(), name="other")), baseline="old").changes
    assert [(c.kind, c.candidate, c.check) for c in found] == [
        (ChangeKind.NEW_FAILURE, "other", SMALL),
        (ChangeKind.NOT_RUN, "mine", ""),
    ]


def test_a_candidate_that_stopped_loading_says_why():
    new = against(run(candidate(passed())), run(candidate(reason="no module named mylib")))
    assert [change.text for change in new.comparison.changes] == ["no module named mylib"]


def test_versions_and_earlier_curves_are_kept():
    inverse = passed("coefficients/inverse/float64/small", curve=curve(3e-16, [4, 7]))
    old = run(candidate(passed(curve=curve(2e-16, [4, 8, 16])), inverse))
    new = run(candidate(passed(), inverse, versions={"mylib": "2.0"}), seed=5)
    comparison = compare(old, new, baseline="old")
    assert comparison.changes == ()
    assert comparison.versions == ("mylib 1.0 -> 2.0", "seed 0 -> 5")
    points = comparison.curves["mine"]["float64"]
    assert [(point.length, point.error) for point in points] == [(4, 3e-16), (7, 3e-16), (16, 2e-16)]


@pytest.mark.parametrize(
    ("earlier", "keys", "checks", "is_lost"),
    [
        (passed(LARGE, lengths=("600",)), {}, [passed(SMALL)], False),
        (passed(LARGE, lengths=("600",)), {"max_size": 512}, [passed(SMALL)], True),
        (passed(LARGE, lengths=("600",)), {}, [passed(SINGLE)], True),
        (passed(LARGE, lengths=("600",)), {}, [passed(SINGLE), skipped(SMALL)], True),
        (failed(LARGE), {}, [passed(SMALL)], True),
    ],
    ids=["the same declaration", "fewer sizes", "another precision", "its law is skipped", "it failed"],
)
def test_a_check_whose_cases_a_release_lists_under_other_shapes_is_no_loss(earlier, keys, checks, is_lost):
    old = replace(candidate(earlier), declaration={"algebra": "complex"})
    new = replace(candidate(*checks), declaration={"algebra": "complex", **keys})
    found = compare(run(old), run(new), baseline="").changes
    assert [change.check for change in found if change.kind is ChangeKind.NOT_RUN] == [LARGE] * is_lost
