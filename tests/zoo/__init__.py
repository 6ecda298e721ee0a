"""Faulty and honest candidates that the suite is held to. `catalogue` lists them."""
