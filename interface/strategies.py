"""Hypothesis strategies for your own tests."""

from hyperdft.conformance.inputs.strategies import roots, signals, signals_with_kernels

__all__ = ["roots", "signals", "signals_with_kernels"]
