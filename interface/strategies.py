"""Hypothesis strategies for your own tests."""

from hyperdft.conformance.inputs.strategies import roots, signals

__all__ = ["roots", "signals"]
