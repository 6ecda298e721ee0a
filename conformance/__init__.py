"""Cases, laws, the error budget, diagnosis and result records."""
