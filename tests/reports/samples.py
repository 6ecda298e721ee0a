"""Result records built by hand."""

import zlib

from msgspec.structs import replace

from hyperdft.conformance.gate.compare import compare
from hyperdft.conformance.records import (
    FORMAT,
    Bin,
    CandidateResult,
    Cause,
    CheckResult,
    Component,
    Counterexample,
    Coverage,
    Diagnosis,
    ErrorMap,
    Failure,
    Finding,
    Grade,
    Outcome,
    Point,
    Run,
    Severity,
    StoredArray,
    StoredCall,
    StoredCase,
    Verdict,
)
from hyperdft.conformance.records.tried import Failed, Key, Tried, packed, packed_failures

SMALL = "coefficients/forward/float64/small"
LARGE = "coefficients/forward/float64/large"


def curve(error=2e-16, lengths=(1, 4, 16, 64)):
    return tuple(Point(n, error * (n > 1), 5e-15, 2.3e-13 * n) for n in lengths)


def passed(id=SMALL, **fields):
    check = CheckResult(id, Outcome.PASSED, 40, 0.01, grade=Grade.TIGHT, error=2e-16, allowed=2e-12)
    tried = Tried(passed=packed(Key("{}", (n,), id.encode(errors="replace").hex()) for n in range(1, 65)))
    return replace(check, **{"lengths": ("1-64",), "tried": tried, **fields})


def failed(id=SMALL, at=(7,), **fields):
    """On noise of the lengths `at`, and of no other up to 64."""
    fields = {"outcome": Outcome.FAILED, "grade": Grade.WRONG, "error": 1.0, **fields}
    severity = Severity.IMPRECISE if fields["grade"] is Grade.IMPRECISE else Severity.WRONG
    fields = {"severity": severity, **fields}
    keys = {n: Key("{}", (n,), id.encode(errors="replace").hex()) for n in range(1, 65)}
    failing = packed_failures({keys[n]: Failed(fields["severity"], fields["error"]) for n in at})
    return passed(id, **{"tried": Tried(failing, packed(keys[n] for n in keys if n not in at)), **fields})


def skipped(id=SMALL, reason="the passes do not commute", **fields):
    return CheckResult(id, Outcome.SKIPPED, reason=reason, **fields)


def failure(id="mine-coefficients-1", checks=(SMALL,), **fields):
    components = (Component("j", "-0.5", "-0.5", False), Component("k", "0.866", "-0.866", True))
    smallest = Counterexample(
        "shape 3x1, j at [1,0], root i",
        1.0,
        2e-12,
        bins=(Bin("F[1,0]", "-0.5 j + 0.866 k", "-0.5 j - 0.866 k", components),),
        error_map=ErrorMap(("1", "i", "j", "k"), ("000", "000", "000", "099"), (3, 1)),
    )
    sentence = "It computes left on axis 0 and right on axis 1; you declared right on both."
    call = StoredCall("forward", StoredArray("float64", (3, 1, 4), zlib.compress(bytes(96))))
    found = Failure(
        id,
        tuple(checks),
        Diagnosis((Finding(Cause.CONVENTION, sentence),), round_trip_exact=True),
        smallest,
        smallest,
        StoredCase("coefficients", "float64", (call,)),
        script="import numpy as np\n",
    )
    return replace(found, **fields)


def candidate(*checks, name="mine", **fields):
    """A candidate whose verdict, grade and failure follow from its checks."""
    failing = [check.id for check in checks if check.outcome.is_failure]
    judged = any(c.outcome is Outcome.PASSED for c in checks) and not any(c.unjudged for c in checks)
    result = CandidateResult(
        name,
        Verdict.FAILS if failing else Verdict.CONFORMS if judged else Verdict.NOT_JUDGED,
        max((check.grade for check in checks if check.grade), key=lambda grade: grade.rank, default=None),
        sum(check.cases for check in checks),
        checks,
        declaration={"algebra": "quaternion", "forward": "mine.py:qfft"},
        formula="F[u] = Σ f[m] exp(-i 2π m·u/M)",
        failures=(failure(f"{name}-coefficients-1", failing),) if failing else (),
        laws={"coefficients": "every coefficient equals the defining sum"},
        versions={"mylib": "1.0"},
    )
    return replace(result, **fields)


def run(*candidates, **fields):
    started = "2026-01-02T03:04:05+00:00"
    return replace(Run(FORMAT, candidates, "default", 0, started, 1.5, "Linux", {"numpy": "2.4"}), **fields)


def against(old, new):
    refresh = "cp out/results.json baseline.json"
    return replace(new, comparison=compare(old, new, baseline="baseline.json", refresh=refresh))


def every_ending():
    """A run for each way in which one can end, by name."""
    good = run(candidate(passed(curve=curve()), passed(LARGE), skipped("shift/forward/float64/small")))
    known = run(candidate(failed(outcome=Outcome.KNOWN), passed(LARGE)))
    slow = skipped(LARGE, "too slow: declare max_size = 64", unjudged=True)
    return {
        "conforms": good,
        "fails": run(candidate(failed(curve=curve(1.0)), passed(LARGE))),
        "crashes": run(candidate(failed(outcome=Outcome.ERROR, error=None), failures=())),
        "known": against(known, known),
        "fixed": against(known, good),
        "error grew": against(good, run(candidate(passed(error=1e-13, curve=curve(1e-13)), passed(LARGE)))),
        "check lost": against(good, run(candidate(passed()))),
        "check skipped": against(good, run(candidate(passed(), skipped(LARGE)))),
        "candidate lost": against(good, run(candidate(passed(), name="other"))),
        "not loaded": run(candidate(reason="no module named mylib", output="Traceback\n")),
        "too slow": run(candidate(passed(), slow)),
        "known and slow": run(candidate(failed(outcome=Outcome.KNOWN, unjudged=True, reason="too slow"))),
        "all skipped": run(candidate(skipped())),
        "empty": run(),
        "selected": replace(good, selection="small"),
        "interrupted": replace(good, interrupted=True),
    }


def saturated(text):
    """A run with `text` in every string that a candidate or a user can influence."""
    counterexample = Counterexample(
        text,
        problem=text,
        bins=(Bin(text, text, text, (Component(text, text, text, True),)),),
        error_map=ErrorMap((text,), ("09",), (2,)),
    )
    cell = "/".join([text.replace("/", "")] * 4)
    diagnosis = Diagnosis((Finding(Cause.RAISES, f"It raised {text}"),), text)
    hostile = candidate(
        failed(cell, reason=text, notes=(text,), curve=curve(), failure="one"),
        skipped(f"paper/{text}", text),
        skipped(LARGE, text, unjudged=True),
        name=text,
        declaration={text: text, "tolerance": text},
        formula=text,
        reason=text,
        failures=(
            failure(
                "one",
                [cell],
                diagnosis=diagnosis,
                smallest=counterexample,
                worst=counterexample,
                output=text,
                script=text,
            ),
        ),
        coverage=Coverage(("1-4",), (text,), (text,), (text,), (text,), ((0.0, 0.0, 1.0),), (text,)),
        laws={f"paper/{text}": text, cell.split("/")[0]: text},
        versions={text: text},
        warnings=(text,),
        output=text,
    )
    new = run(hostile, profile=text, started=text, platform=text, versions={text: text}, selection=text)
    old = run(candidate(passed(cell), name=text), candidate(passed(), name=f"gone {text}"))
    return replace(new, comparison=compare(old, new, baseline=text, refresh=text))
