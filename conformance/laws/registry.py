"""Every law, by family, in the order they run."""

from hyperdft.conformance.judging.operation import Operation
from hyperdft.conformance.laws import behaviour, coefficients, gradients, identities, kernels, supplementary
from hyperdft.conformance.laws.law import Law
from hyperdft.conformance.laws.numpy_api import laws as numpy_api

FAMILIES: dict[str, list[Law]] = {
    "coefficients": [*coefficients.LAWS],
    "identities": [*identities.LAWS],
    "behaviour": [*behaviour.LAWS],
    # After the laws above, which show what the search should vary.
    "search": [*supplementary.LAWS, coefficients.DRAWN, supplementary.FIRST_CALLS],
    "numpy": [*numpy_api.LAWS],
    "kernels": [*kernels.LAWS],
    "gradients": [*gradients.LAWS],
}


def all_laws() -> dict[str, Law]:
    return {law.id: law for family in FAMILIES.values() for law in family}


def laws_for(operation: Operation) -> list[Law]:
    families = [*operation.law_families, *["gradients"] * operation.declaration.gradient]
    return [law for family in families for law in FAMILIES[family]]
