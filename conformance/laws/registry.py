"""Every law, in the order they run."""

from hyperdft.adapters.declaration import Declaration
from hyperdft.conformance.laws import behaviour, coefficients, identities
from hyperdft.conformance.laws.law import Law
from hyperdft.conformance.numpy_api import laws as numpy_api

TRANSFORM_LAWS = (*coefficients.LAWS, *identities.LAWS, *behaviour.LAWS)
LAWS = {law.id: law for law in (*TRANSFORM_LAWS, *numpy_api.LAWS)}


def laws_for(declaration: Declaration) -> tuple[Law, ...]:
    return TRANSFORM_LAWS if declaration.module is None else tuple(LAWS.values())
