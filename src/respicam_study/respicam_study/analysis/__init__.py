"""Offline analysis: the live graph's stages, chained in one process."""
