"""Algebras, roots of -1, transforms and the oracle."""
