"""Learns how far the volume stage's geometry errs. It needs NumPy and SciPy alone."""
