"""Running checks in the test's own process, on candidates given as Python functions."""

from pathlib import Path

from hyperdft import Transform
from hyperdft.adapters.declaration import declare
from hyperdft.conformance.inputs.profiles import PROFILES
from hyperdft.conformance.run.plan import Plan
from hyperdft.conformance.run.session import Session
from hyperdft.reference.convention import KEYS


def declared(**keys):
    return declare("candidate", {"forward": "some.module:function", **keys}, Path.cwd())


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
    session = Session(plan)
    try:
        chosen = (check for check in plan.checks.values() if laws is None or check.law.id in laws)
        return {check.id: session.run(check) for check in chosen}
    finally:
        session.close()


def outcomes(reports):
    return {report.result.outcome.value for report in reports.values()}
