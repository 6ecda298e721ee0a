"""Every law, by family, in the order they run."""

from hyperdft.conformance.judging.operation import Operation
from hyperdft.conformance.laws import identities, numpy_api, sweeps
from hyperdft.conformance.laws.law import Law

# Every operation gets these sweeps. It names the other families that it gets.
_FOR_ALL = ("coefficients", "behaviour", "search", "non-finite")

FAMILIES: dict[str, list[Law]] = {
    "coefficients": [*sweeps.OF_COEFFICIENTS],
    "identities": [each for each in vars(identities).values() if isinstance(each, Law)],
    "kernels": [*sweeps.OF_KERNELS],
    "behaviour": [*sweeps.OF_BEHAVIOUR],
    "search": [*sweeps.OF_THE_SEARCH],
    "numpy": [*numpy_api.LAWS],
    "gradients": [sweeps.GRADIENTS],
    "non-finite": [sweeps.NON_FINITE],
}


def all_laws() -> dict[str, Law]:
    return {law.id: law for family in FAMILIES.values() for law in family}


def laws_for(operation: Operation) -> list[Law]:
    wanted = [*_FOR_ALL, *operation.law_families, *(["gradients"] if operation.declaration.gradient else [])]
    return [law for name, family in FAMILIES.items() if name in wanted for law in family]
