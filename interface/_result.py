"""What `hyperdft.check` returns."""

import html
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from msgspec.structs import replace

from hyperdft.adapters.process.translation import Translation
from hyperdft.conformance import records
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.judging.operation import Operation
from hyperdft.reference.arrays import Array
from hyperdft.reports.pages import report_html
from hyperdft.reports.terminal import describe_failure


@dataclass(frozen=True, eq=False, repr=False)
class Failure:
    """One cause, with its smallest input. The arrays are laid out as the candidate takes and returns them.

    `actual` is None if the call gave no answer, and `expected` if the input is not finite. `findings` are the
    sentences of the diagnosis, and `causes` their kinds. A `known` failure is one that the baseline excuses.
    """

    severity: str
    causes: tuple[str, ...]
    findings: tuple[str, ...]
    known: bool
    function: str
    input: Array
    kernel: Array | None
    roots: tuple[Array, ...]
    expected: Array | None
    actual: Array | None
    _text: str

    def __repr__(self) -> str:
        return self._text


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """It is true if the command would exit with status 0, so `assert hyperdft.check(...)` is a test."""

    _run: records.Run
    _text: str
    _out: Path | None
    failures: tuple[Failure, ...]

    @property
    def verdict(self) -> str:
        """`conforms`, `fails` or `not-judged`."""
        return str(self._run.candidates[0].verdict)

    @property
    def conforms(self) -> bool:
        return self.verdict == records.Verdict.CONFORMS

    @property
    def status(self) -> int:
        """The command's exit status. It is 0 too if a baseline excuses every failure."""
        return self._run.status

    def __bool__(self) -> bool:
        return not self.status

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        """In a frame, so that the report's styles and the notebook's leave each other alone."""
        run, (candidate,) = self._run, self._run.candidates
        if self._out is None:  # No failure was saved, so there is nothing to replay.
            unsaved = tuple(replace(failure, case=None) for failure in candidate.failures)
            run = replace(run, candidates=(replace(candidate, failures=unsaved),))
        page = html.escape(report_html([run], self._out or Path()))
        style = "width:100%;height:40em;border:0"
        return f'<iframe title="hyperdft report" sandbox style="{style}" srcdoc="{page}"></iframe>'


def failures_of(
    run: records.Run, operation: Operation, examples: Mapping[str, Judgement]
) -> tuple[Failure, ...]:
    (candidate,), translation = run.candidates, Translation(operation.declaration)

    def with_arrays(failure: records.Failure) -> Failure:
        exchange = examples[failure.id].exchange
        step, call, got = exchange.step, exchange.call, exchange.reply.value
        sent = dict(zip(translation.names(call), translation.request(call)[1], strict=True))
        findings = failure.diagnosis.findings
        return Failure(
            severity=str(failure.severity),
            causes=tuple(str(each.cause) for each in findings),
            findings=tuple(each.text for each in findings),
            known=failure.known,
            function=operation.function_name(step.function),
            input=sent["x"].copy(),
            kernel=sent["h"].copy() if "h" in sent else None,
            roots=tuple(sent[name] for name in operation.convention.free),
            expected=None if step.spoiler else translation.returned(call, operation.expect(step, call).want),
            actual=None if got is None else translation.returned(call, got).copy(),
            _text=describe_failure(candidate.name, failure, None, known=failure.known),
        )

    return tuple(map(with_arrays, candidate.failures))
