"""Indices from a thorax trace and an abdomen trace, whatever measured them."""
