"""Measuring which transform a black box computes."""
