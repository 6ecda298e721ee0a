"""Which operation a declaration claims."""

from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.conformance.judging.convolution import Convolving
from hyperdft.conformance.judging.dft import Dft
from hyperdft.conformance.judging.filtering import Filtering
from hyperdft.conformance.judging.numpy_api.operation import NumpyInterface
from hyperdft.conformance.judging.operation import Operation
from hyperdft.conformance.judging.real import RealDft
from hyperdft.reference.claim import OperationName


def operation_of(declaration: Declaration) -> Operation:
    if declaration.module is not None:
        return NumpyInterface(declaration)
    kinds: dict[OperationName, type[Operation]] = {
        OperationName.TRANSFORM: RealDft if declaration.claim.is_real else Dft,
        OperationName.CONVOLUTION: Convolving,
        OperationName.CORRELATION: Convolving,
        OperationName.FILTER: Filtering,
    }
    return kinds[declaration.claim.operation](declaration)
