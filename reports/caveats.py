"""The caveats of a pass: how accurate it was, and what was not tried."""

from collections.abc import Iterator, Sequence
from math import log10, prod

from hyperdft.conformance.records import CandidateResult, Grade, Outcome, Run, Verdict
from hyperdft.conformance.records.curves import EPS, curves
from hyperdft.conformance.records.ranges import read_shapes
from hyperdft.conformance.records.words import listing, number, plural, size
from hyperdft.reports.text import count, distinct, some

_LISTED_LENGTHS = 6


def accuracy(candidate: CandidateResult) -> str:
    """The grade, and the tolerance if that decided the verdict. Wrong values have no accuracy to speak of."""
    tolerance, grade = candidate.declaration.get("tolerance"), candidate.accuracy
    if tolerance is None:
        return "" if grade in (None, Grade.WRONG) else str(grade)
    declared = f"declared tolerance {f'{tolerance:g}' if isinstance(tolerance, float) else tolerance}"
    if grade in (Grade.TIGHT, Grade.LOOSE):
        return f"{grade} ({declared})"
    beyond = any(check.outcome.is_failure and check.grade is grade for check in candidate.checks)
    return f"{'outside' if beyond else 'within'} the {declared}" if grade else ""


def lost_digits(candidate: CandidateResult) -> list[str]:
    """For each precision in which it passes without being tight: by how much, and where."""
    passed = [c for c in candidate.checks if c.outcome is Outcome.PASSED and c.error and c.precision in EPS]
    inexact = [check for check in passed if check.grade not in (None, Grade.TIGHT)]
    if candidate.verdict is Verdict.FAILS and candidate.accuracy not in (Grade.TIGHT, Grade.LOOSE):
        return []  # Its failures say more, and its curves show them.
    # Those laws mix precisions, so their grade may be that of another.
    inexact = [check for check in inexact if not check.law.endswith(("history", "threads"))] or inexact
    lines = []
    for precision in distinct(check.precision for check in inexact):
        own = [check for check in inexact if check.precision == precision]
        worst, eps = max(check.error or 0 for check in own), EPS[precision]
        lost = f"{max(log10(worst) - log10(eps), 0):.1f} of its {-log10(eps):.0f} digits"
        points = [point for point in curves(candidate).get(precision, ()) if point.error > point.tight]
        lengths = [point.length for point in points]
        if precision in candidate.loses_digits:
            where = candidate.loses_digits[precision]
        elif len(lengths) > _LISTED_LENGTHS:
            where = f"at lengths from {lengths[0]} to {lengths[-1]}"
        elif lengths:
            where = f"at {plural('length', len(lengths))} {listing(lengths)}"
        else:
            where = f"in {some(check.id for check in own)}"
        if len(lengths) > 1:
            where += f" (on noise, most at {max(points, key=lambda p: p.error).length})"
        lines.append(
            f"In {precision} it loses up to {lost} (error {number(worst)}). It is not tight {where}."
        )
    if lines:
        instead = ", in place of the tolerance," if "tolerance" in candidate.declaration else ""
        lines[-1] += f' Declaring accuracy = "tight"{instead} would fail it.'
    return lines


def reach(candidate: CandidateResult) -> str:
    """`1080x1920 (2,073,600 samples)`: the largest shape that was run."""
    shape = candidate.coverage.largest
    return size(shape) + (f" ({prod(shape):,} samples)" if shape[1:] else "")


def covered(candidates: Sequence[CandidateResult]) -> str:
    """One sentence on the sizes and precisions that ran."""
    checks = (check for each in candidates for check in each.checks if check.outcome is not Outcome.SKIPPED)
    precisions = listing(distinct(check.precision for check in checks))
    coverages = [each.coverage for each in candidates if each.coverage.largest]
    if not coverages:
        return ""
    shapes = set(read_shapes(coverages[0].shapes)) if len(coverages) == 1 else set()
    if not shapes:
        most = sorted(prod(each.largest) for each in coverages)
        sizes = f"up to {most[-1]:,} samples" + (f" ({most[0]:,} for some)" if most[0] < most[-1] else "")
    elif len(min(shapes)) > 1:
        sizes = f"{count(len(shapes), 'shape')}, the largest {size(coverages[0].largest)}"
    else:
        sizes = _lengths(sorted(length for (length,) in shapes))
    return f"Covered: {sizes}, in {precisions}."


def _lengths(lengths: list[int]) -> str:
    unbroken = sum(length - lengths[0] == place for place, length in enumerate(lengths))
    if unbroken < _LISTED_LENGTHS:
        return f"{count(len(lengths), 'length')} from {lengths[0]:,} to {lengths[-1]:,}"
    others = (
        f" and {count(len(lengths) - unbroken, 'other')} up to {lengths[-1]:,}" if lengths[unbroken:] else ""
    )
    return f"every length from {lengths[0]:,} to {lengths[unbroken - 1]:,}{others}"


def unrun(candidate: CandidateResult, most: int = 3) -> str:
    """The candidate's lines that no case ran, and whether there may be more."""
    coverage = candidate.coverage
    if not coverage.unrun_lines:
        return ""
    more = " Other lines could not be watched." if coverage.unwatched_lines else ""
    return f"No case ran {some(coverage.unrun_lines, most)}.{more}"


def scope(candidate: CandidateResult) -> str:
    """What a verdict on a whole module might be taken to cover, but does not."""
    module = "module" in candidate.declaration
    return "Only its FFT functions were checked, not any DCT or DST that it has." if module else ""


def own_setting(candidate: CandidateResult, run: Run) -> str:
    """Its profile and seed, where they are not the run's."""
    profile = f"{candidate.profile} profile" if candidate.profile not in ("", run.profile) else ""
    seed = f"seed {candidate.seed}" if candidate.seed not in (None, run.seed) else ""
    return ", ".join(filter(None, [profile, seed]))


def omissions(candidates: Sequence[CandidateResult]) -> Iterator[str]:
    """Each thing that was not covered, once, with the candidates that it concerns unless that is all."""
    concerned: dict[str, list[str]] = {}
    for candidate in candidates:
        for line in candidate.coverage.omitted:
            concerned.setdefault(line, []).append(candidate.name)
    everyone = sum(bool(candidate.coverage.omitted) for candidate in candidates)
    return (
        line if len(names) == everyone else f"{line} [{some(names)}]" for line, names in concerned.items()
    )
