"""The plan of a run, and running it under pytest."""
