"""What a baseline excuses, and what is a regression."""
