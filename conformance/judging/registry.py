"""Which operation a declaration claims."""

from hyperdft.adapters.declaration import Declaration
from hyperdft.conformance.judging.dft import Dft
from hyperdft.conformance.judging.numpy_api.operation import NumpyInterface
from hyperdft.conformance.judging.operation import Operation


def operation_of(declaration: Declaration) -> Operation:
    return (Dft if declaration.module is None else NumpyInterface)(declaration)
