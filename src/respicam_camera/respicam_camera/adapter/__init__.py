"""Turns any camera's depth into the plain images that the other nodes take."""
