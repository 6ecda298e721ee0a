"""Looking for failures beyond the listed cases, and making them simple."""
