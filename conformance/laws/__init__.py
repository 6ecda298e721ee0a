"""What a right transform does."""
