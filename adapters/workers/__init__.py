"""Programs that run where the candidate runs. They never import hyperdft."""
