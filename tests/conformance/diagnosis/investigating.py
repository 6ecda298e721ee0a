"""Investigating one failing call, without the checks that would find it."""

import numpy as np

from hyperdft.conformance.inputs.cases import case
from hyperdft.conformance.inputs.shapes import shape_class
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.laws.sweeps import COEFFICIENTS
from hyperdft.conformance.reproduce.circumstances import FailingCall
from hyperdft.conformance.run.investigate import Investigator
from hyperdft.conformance.run.plan import Check
from hyperdft.conformance.run.tally import Tally
from tests.in_process import plan_of, subject_of


def text(diagnosis):
    return " ".join(finding.text for finding in diagnosis.findings)


def investigated(keys, lengths, function="forward", kind="noise", root=None, **changes):
    """The failure of that call, and its judgement."""
    plan = plan_of(**{"forward": None} | keys)
    factory = next(iter(plan.factories.values()))
    step = factory.step(function, lengths).but(kind=SignalKind(kind)).but(**changes)
    if root:
        step = step.but(roots=next(r for r in factory.roots.simple if np.array_equal(r[0].value, root)))
    with subject_of(plan.declaration) as subject:
        judge = Judge(subject)
        judgement = judge.trial(step)
        assert not judgement.passed
        call = FailingCall(judgement, case(step), COEFFICIENTS)
        tally = Tally(call, call, failing=[step])
        check = Check(COEFFICIENTS, function, step.precision, shape_class(lengths))
        return Investigator(judge, plan).failure(check, tally, ""), judgement


def stated(diagnosis):
    """Its findings as data: the clauses of rules, the values observed to fail, and the claims of models."""
    found = set()
    for finding in diagnosis.findings:
        facts = finding.facts
        if finding.kind == "trigger" and facts["support"] == "observed":
            found |= {f"{finding.cause}: {', '.join(facts['failing'])}"}
        elif finding.kind == "trigger":
            found |= {
                ("partly, " if facts["support"] == "partial" else "") + each for each in facts["clauses"]
            }
        else:
            found |= {facts[key] for key in ("claim", "needs", "test") if key in facts}
    return found


def found(keys, *start, **changes):
    return stated(investigated(keys, *start, **changes)[0].diagnosis)
