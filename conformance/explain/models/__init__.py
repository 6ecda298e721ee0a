"""Models of a wrong result: what the candidate computes instead."""
