"""Several runs side by side."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from hyperdft.conformance.records import CandidateResult, Run, Severity, Verdict
from hyperdft.conformance.records.curves import EPS, curves
from hyperdft.conformance.records.words import number
from hyperdft.reports import caveats, severity, wording
from hyperdft.reports.matrix import PRECISIONS, in_order
from hyperdft.reports.text import distinct, shorten, some

UNIT = (
    "The error is the worst relative error on noise at any length, in eps: "
    "2.2e-16 for float64, and 1.2e-07 for float32."
)
# In eps. Merely rounding the result to its own type loses more.
_WIDER = 0.05
_BUNDLED = "hyperdft.adapters.bundled."


@dataclass(frozen=True)
class ScoreRow:
    """A row: one candidate, with those that carry it into other algebras, keyed by what their names add."""

    name: str
    run: Run
    candidate: CandidateResult
    lifted: dict[str, CandidateResult]

    @property
    def code(self) -> str:
        """What was tested: its own package and version where that is known, or else what was declared."""
        versions, declared = self.candidate.versions, self.candidate.declaration
        target = declared.get("module") or declared.get("forward") or declared.get("command") or ""
        target = " ".join(map(str, target)) if isinstance(target, list) else str(target)
        names = [name for name in versions if name == re.split("[.:]", target)[0] and ".py:" not in target]
        if target.startswith(_BUNDLED):  # An adapter of ours stands for the library that it imports.
            named = [n for n in versions if self.candidate.name.replace("-", "_").startswith(n.lower())]
            names = named or [name for name in versions if name not in ("python", "numpy")]
        return some(f"{name} {versions[name]}" for name in names) or shorten(target, 80)

    @property
    def problem(self) -> str:
        """The algebra, operation and number of axes. Errors can be compared only where these are the same."""
        declared, coverage = self.candidate.declaration, self.candidate.coverage
        ndim = 1 if "module" in declared else len(coverage.lengths) or declared.get("ndim")
        kind = " ".join(str(declared[key]) for key in ("signal", "operation") if key in declared)
        return ", ".join(filter(None, [str(_algebra(self.candidate)), kind, f"{ndim}-D" if ndim else ""]))

    @property
    def claim(self) -> str:
        what = "complex, n-D, NumPy's interface" if "module" in self.candidate.declaration else self.problem
        profile = self.candidate.profile or self.run.profile
        return f"{what}; {profile} profile" if profile else what

    @property
    def has_regressed(self) -> bool:
        return any(wording.has_regressed(each, self.run) for each in (self.candidate, *self.lifted.values()))

    @property
    def lifted_tally(self) -> str:
        good = sum(candidate.verdict is Verdict.CONFORMS for candidate in self.lifted.values())
        return _share(good, len(self.lifted), [self.run]) if self.lifted else ""

    @property
    def notes(self) -> list[str]:
        """Whatever keeps this row from being a plain pass."""
        notes = [
            wording.partial(self.run),
            *wording.why(self.candidate),
            *caveats.lost_digits(self.candidate),
        ]
        if self.has_regressed:
            notes.append(wording.comparison_headline(self.run))
        if failing := some(name for name, lift in self.lifted.items() if wording.why(lift)):
            notes.append(f"In other algebras, these fail or were not judged: {failing}.")
        return distinct(notes)

    def noise_error(self, precision: str) -> str:
        """The top of its curve, in eps."""
        curve = curves(self.candidate).get(precision)
        if not curve or precision not in EPS:
            return ""
        worst = max(point.error for point in curve) / EPS[precision]
        if worst < _WIDER:
            return f"under {_WIDER} (it computes in a wider type)"
        is_right = all(point.error <= point.loose for point in curve)
        where = " where right" if is_right and severity.of_candidate(self.candidate) is Severity.WRONG else ""
        return (number(worst) if worst >= 1e5 else f"{worst:,.{int(worst < 10)}f}") + where


def entries(runs: Sequence[Run]) -> list[ScoreRow]:
    """The worst first."""
    rows = [(run, *family) for run in runs for family in _families(run)]
    names = _told_apart([(head, run) for run, head, _ in rows])
    named = (ScoreRow(name, *row) for name, row in zip(names, rows, strict=True))
    return sorted(named, key=lambda row: severity.rank(severity.of_candidate(row.candidate)))


def scope(rows: Sequence[ScoreRow]) -> str:
    modules = any(caveats.scope(row.candidate) for row in rows)
    return "Of a module, only the FFT functions were checked, not any DCT or DST." if modules else ""


def precisions(rows: Sequence[ScoreRow]) -> list[str]:
    return in_order((precision for row in rows for precision in curves(row.candidate)), PRECISIONS)


def standing(runs: Sequence[Run]) -> wording.Standing:
    """Of one run, or of several: as bad as the worst of them."""
    if len(runs) == 1:
        return wording.run_standing(runs[0])
    tones = {wording.run_standing(run).tone for run in runs}
    tone = next(tone for tone in (wording.Tone.BAD, wording.Tone.OPEN, wording.Tone.GOOD) if tone in tones)
    rows = entries(runs)
    good = sum(
        all(c.verdict is Verdict.CONFORMS for c in (row.candidate, *row.lifted.values())) for row in rows
    )
    worse = sum(row.has_regressed for row in rows)
    words = _share(good, len(rows), runs) + (f", {worse} with a regression" if worse else "")
    return wording.Standing(words, tone)


def _share(good: int, total: int, runs: Sequence[Run]) -> str:
    return f"{good} of {total} " + ("pass (partial run)" if any(map(wording.partial, runs)) else "conform")


def _families(run: Run) -> list[tuple[CandidateResult, dict[str, CandidateResult]]]:
    """`scipy-quaternion-left` goes under `scipy`: it extends that name, in another algebra."""
    families: list[tuple[CandidateResult, dict[str, CandidateResult]]] = []
    for candidate in run.candidates:
        for head, lifted in reversed(families):
            if candidate.name.startswith(f"{head.name}-") and _algebra(candidate) != _algebra(head):
                added = candidate.name.removeprefix(f"{head.name}-")
                # From the algebra on, so that it lines up with the same transform of another library.
                key = added[max(added.find(str(_algebra(candidate))), 0) :]
                lifted[added if key in lifted else key] = candidate
                break
        else:
            families.append((candidate, {}))
    return families


def _algebra(candidate: CandidateResult) -> object:
    return candidate.declaration.get("algebra", "complex")


def _told_apart(rows: Sequence[tuple[CandidateResult, Run]]) -> list[str]:
    """Equal names get the versions in which they differ and, if that is not enough, a number."""
    names = []
    for candidate, run in rows:
        twins = [twin.versions or other.versions for twin, other in rows if twin.name == candidate.name]
        own = candidate.versions or run.versions
        unique = [f"{key} {value}" for key, value in own.items() if any(t.get(key) != value for t in twins)]
        names.append(f"{candidate.name} ({', '.join(unique[:2])})" if unique else candidate.name)
    totals = Counter(names)
    return [f"{n} [{names[: at + 1].count(n)}]" if totals[n] > 1 else n for at, n in enumerate(names)]
