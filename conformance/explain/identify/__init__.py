"""Measuring which transform a function computes."""
