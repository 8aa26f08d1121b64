"""Eulerian motion magnification, and a breathing channel that needs no depth."""
