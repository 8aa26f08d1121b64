"""Checks a live camera, and says what to change."""
