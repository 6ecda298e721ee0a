"""What NumPy's FFT interface promises."""
