"""Candidates with one fault each, a file for each kind of fault."""
