"""Whether threads disturb each other only where they work on the same shape."""

from hyperdft.conformance.explain.diagnosis.experiments import CHEAP
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Case, Inputs, Step
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.records import Cause, Finding

_THREADS, _CALLS = 4, 192
# So many failures on one shape make it unlikely that there are none on several by luck.
_ENOUGH = 10


def threads_finding(judge: Judge, inputs: Inputs, failed: Judgement) -> Finding:
    step = failed.step
    longer = (inputs.shapes.fit([step.lengths[0] + 2 * n, *step.lengths[1:]]) for n in range(_THREADS))
    shapes = [*dict.fromkeys(longer)] if len(step.lengths) == inputs.declaration.convention.ndim else []
    if len(shapes) == _THREADS and step.samples <= CHEAP and not failed.ends_worker and not step.options:
        count = _failures(judge, step, [step.lengths] * _THREADS)
        if count >= _ENOUGH and not _failures(judge, step, shapes):
            return finding(Cause.THREADS, "threads", count=count, tried=_CALLS)
    return finding(Cause.THREADS, "threads")


def _failures(judge: Judge, step: Step, shapes: list[Shape]) -> int:
    """Each thread has the shape of its number."""
    steps = tuple(step.but(lengths=shapes[n % _THREADS], seed=n) for n in range(_CALLS))
    return sum(not judgement.passed for judgement in judge.run(Case(steps, _THREADS)))
