"""What a candidate computes instead of what it claims."""
