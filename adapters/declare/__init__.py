"""Reading and validating what a candidate is declared to be."""
