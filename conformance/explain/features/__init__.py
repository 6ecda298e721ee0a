"""What can vary in a failing call, and what can be said of each such thing."""
