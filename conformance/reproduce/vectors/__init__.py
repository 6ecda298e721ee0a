"""Reference test vectors for use outside Python."""
