"""Candidates that compute what they declare, in the precision that they are given."""
