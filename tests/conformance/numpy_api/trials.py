"""Running the laws of NumPy's interface on a module in this process, without diagnosing what fails."""

from functools import cache
from pathlib import Path
from types import ModuleType

from hyperdft.adapters.declare.validation import declare
from hyperdft.adapters.process.subject import Subject
from hyperdft.conformance.inputs.profiles import PROFILES
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Refused
from hyperdft.conformance.run.plan import Plan


def declared(module, **keys):
    return declare(
        "candidate", {"module": module, "accuracy": "tight", "precision": "float64", **keys}, Path.cwd()
    )


def judge_of(module, **keys):
    return Judge(Subject(declared(module, **keys), in_process=True))


def only(**functions):
    """A module of just these functions."""
    module = ModuleType("functions")
    vars(module).update(functions)
    return module


@cache
def checks(profile="quick", **keys):
    """A plan does not depend on which module it is for."""
    plan = Plan(declared("any.module", **keys), PROFILES[profile], 0)
    return [check for check in plan.checks.values() if check.law.id.startswith("numpy-")]


def steps(found):
    return [step for check in found for case in check.cases for step in case.steps]


def measures(module, law=None, profile="quick", **keys):
    """Each check of a function that the module has, with its measures."""
    judge = judge_of(module, **keys)
    offered = (
        c for c in checks(profile, **keys) if c.cases and c.direction in judge.subject.loaded.functions
    )
    chosen = (check for check in offered if law in (None, check.law.id))
    return {check: [m for case in check.cases for m in check.law.test(judge, case)] for check in chosen}


def failing(judged):
    """The law and function of each check that fails."""
    return {(c.law.id, c.direction) for c, found in judged.items() if not all(m.passed for m in found)}


def refusals(judged):
    return {measure.message for found in judged.values() for measure in found if isinstance(measure, Refused)}
