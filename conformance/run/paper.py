"""The paper's claims, reported as the checks of one candidate. They import SciPy, so they load late."""

import time

from hyperdft.conformance.records import CandidateResult, CheckResult, Outcome, Severity, Verdict
from hyperdft.conformance.run.outcomes import Outline, own_failure, unjudged

NAME = "paper"


def outline(seed: int) -> Outline:
    from hyperdft.conformance.laws.paper.claims import CLAIMS

    laws = {claim.id: claim.statement for claim in CLAIMS}
    return Outline(CandidateResult(NAME, Verdict.NOT_JUDGED, None, 0, (), laws=laws, seed=seed), tuple(laws))


def verify(check: str, seed: int) -> CheckResult:
    from hyperdft.conformance.laws.paper.claims import CLAIMS

    start = time.perf_counter()
    try:
        cases = next(claim for claim in CLAIMS if claim.id == check).verify(seed)
    except AssertionError as error:
        return CheckResult(check, Outcome.FAILED, reason=str(error), severity=Severity.WRONG)
    except Exception:
        return unjudged(check, own_failure())
    return CheckResult(check, Outcome.PASSED, cases, round(time.perf_counter() - start, 3))
