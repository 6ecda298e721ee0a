"""Declaring, loading and calling the code under test."""
