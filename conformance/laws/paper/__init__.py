"""The claims of Sangwine and Ell's paper, as running checks."""
