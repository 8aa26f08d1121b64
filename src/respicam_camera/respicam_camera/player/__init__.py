"""Publishes a recording as if it were happening now."""
