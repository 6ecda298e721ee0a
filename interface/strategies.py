"""Hypothesis strategies for your own tests."""

from hyperdft.conformance.strategies import roots, signals

__all__ = ["roots", "signals"]
