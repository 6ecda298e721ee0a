"""A conformance suite for complex and hypercomplex Fourier transforms."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hyperdft import strategies
    from hyperdft._api import check, identify
    from hyperdft._result import Failure, Result
    from hyperdft._suite import suite
    from hyperdft.adapters.declare.candidate import Candidate
    from hyperdft.conformance.explain.identify.probe import Unidentified
    from hyperdft.reference.errors import UsageError
    from hyperdft.reference.operations import Convolution, Correlation, Filter, RealTransform
    from hyperdft.reference.transform import Transform

__all__ = [
    "Candidate",
    "Convolution",
    "Correlation",
    "Failure",
    "Filter",
    "RealTransform",
    "Result",
    "Transform",
    "Unidentified",
    "UsageError",
    "check",
    "identify",
    "strategies",
    "suite",
]

# Every pytest run in the environment imports this package for its plugin, so nothing heavy loads until used.
_HOMES = {
    "Candidate": "hyperdft.adapters.declare.candidate",
    **dict.fromkeys(
        ("Convolution", "Correlation", "Filter", "RealTransform"), "hyperdft.reference.operations"
    ),
    "Transform": "hyperdft.reference.transform",
    "UsageError": "hyperdft.reference.errors",
    "Unidentified": "hyperdft.conformance.explain.identify.probe",
    **dict.fromkeys(("check", "identify"), "hyperdft._api"),
    **dict.fromkeys(("Failure", "Result"), "hyperdft._result"),
    "suite": "hyperdft._suite",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    if name == "strategies":
        return import_module("hyperdft.strategies")
    if name == "__version__":
        return import_module("importlib.metadata").version("hyperdft")
    raise AttributeError(f"module 'hyperdft' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
