"""Running checks in the test's own process, on candidates given as Python functions."""

import time
from contextlib import closing
from pathlib import Path

import msgspec
from msgspec.structs import replace

from hyperdft import Transform
from hyperdft.adapters.declare.validation import declare
from hyperdft.adapters.process.subject import Subject
from hyperdft.conformance.gate.compare import gated
from hyperdft.conformance.inputs.profiles import PROFILES
from hyperdft.conformance.records import Run
from hyperdft.conformance.records.storage import encode
from hyperdft.conformance.run.collector import Collector
from hyperdft.conformance.run.outcomes import Delivery, unjudged
from hyperdft.conformance.run.plan import Plan
from hyperdft.conformance.run.session import Session
from hyperdft.conformance.run.suite import Suite
from hyperdft.reference.convention import KEYS


def declared(**keys):
    return declare("candidate", {"forward": "some.module:function", **keys}, Path.cwd())


def subject_of(declaration):
    """Function objects stay in this process, where a test can see what they were given."""
    return Subject(declaration, in_process=declaration.holds_objects)


def session_of(plan, baseline=None, is_selected=lambda check: True):
    return Session(
        Suite(plan, baseline, is_local=True), is_selected, in_process=plan.declaration.holds_objects
    )


def plan_of(profile="quick", seed=0, **keys):
    return Plan(declared(**keys), PROFILES[profile], seed)


def oracle_keys(**keys):
    """A declaration whose candidate is the oracle itself, rounded to the precision that it is given."""
    oracle = Transform(**{key: value for key, value in keys.items() if key in KEYS})
    return {
        "forward": lambda x, *roots: oracle.forward(x, *roots).astype(x.dtype),
        "inverse": lambda x, *roots: oracle.inverse(x, *roots).astype(x.dtype),
        **keys,
    }


def run_checks(keys, laws=None, profile="quick"):
    """The reports of the checks of these laws (by default all), by check id."""
    plan = plan_of(profile, **keys)
    session = session_of(plan)
    try:
        chosen = (check for check in plan.checks.values() if laws is None or check.law.id in laws)
        return {check.id: session.run(check) for check in chosen}
    finally:
        session.close()


def outcomes(reports):
    return {report.result.outcome.value for report in reports.values()}


def run_of(keys, laws=None, *, profile="quick", seed=0, baseline=None, jobs=1):
    """A whole run as `check` records it, gated if there is a baseline. Only those laws are planned.

    The checks are dealt out to `jobs` sessions, as pytest-xdist would deal them.
    """
    plan = plan_of(profile, seed, **keys)
    chosen = {id: check for id, check in plan.checks.items() if laws is None or check.law.id in laws}
    collector = Collector(time.time())
    for job in range(jobs):
        with closing(session_of(plan, baseline=baseline and baseline.candidates[0])) as session:
            for check in list(chosen.values())[job::jobs]:
                collector.add(Delivery(session.run(check)))
    collector.outlines["candidate"] = replace(Suite(plan).outline, checks=tuple(chosen))
    run = collector.run(["candidate"], unjudged, selection="", interrupted=False)
    # Through the file format, since that is all that a later run has.
    run = msgspec.json.decode(encode(run), type=Run)
    return gated(baseline, run, baseline="baseline.json") if baseline else run
