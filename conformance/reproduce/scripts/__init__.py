"""Failures as standalone scripts that need only NumPy and the candidate, fit to paste into a bug report."""
