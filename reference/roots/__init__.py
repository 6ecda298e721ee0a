"""Every class of root of -1, constructed."""
