"""The oracle's three layers: the literal sums, a double-double direct sum and a double-double FFT."""
