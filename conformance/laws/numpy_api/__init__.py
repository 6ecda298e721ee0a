"""Checks of a module that offers NumPy's FFT interface."""
