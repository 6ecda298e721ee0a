"""Slips in the scaling of NumPy's interface. One of them shows in many functions and arguments."""

from hyperdft.conformance.explain.diagnosis import models
from hyperdft.conformance.explain.diagnosis.experiments import Experiments
from hyperdft.conformance.explain.diagnosis.interface import in_interface, with_option
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.judging.judgement import Judgement, Wrong
from hyperdft.conformance.judging.numpy_api.functions import NORMS
from hyperdft.conformance.records import Cause, Finding


def is_misscaled(experiments: Experiments, judgement: Judgement) -> bool:
    """Whether the result is right but for a factor, and wholly right under some other norm."""
    step = judgement.step
    if not in_interface(step) or not isinstance(judgement, Wrong) or not models.constant_factor(judgement):
        return False
    return any(experiments.is_cured(with_option(step, "norm", norm)) for norm in NORMS)


def other_norm(experiments: Experiments, judgement: Wrong) -> Finding | None:
    """The norm whose result it returns, here and on fresh noise of other shapes."""
    step, operation = judgement.step, experiments.judge.operation
    longer = [step.but(lengths=tuple(n + more for n in step.lengths), seed=more) for more in (1, 4)]
    for norm in NORMS:

        def fits(seen: Wrong | None, norm: str = norm) -> bool:
            if seen is None:
                return False
            meant = with_option(seen.step, "norm", norm)
            return models.explains(seen, operation.expect(meant, operation.call(meant)).want)

        if fits(judgement) and all(fits(experiments.wrong(other)) for other in longer):
            given = step.options.get("norm")
            return finding(Cause.FACTOR, "other-norm", found=norm, given=given, function=step.function)
    return None
