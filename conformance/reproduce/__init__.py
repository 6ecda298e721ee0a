"""Failures and reference values as files: saved cases, scripts and vectors."""
