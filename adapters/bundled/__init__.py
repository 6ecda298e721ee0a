"""The adapters that ship with hyperdft."""
