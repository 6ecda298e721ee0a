"""Candidates with all or part of the interface of numpy.fft, a module each."""
