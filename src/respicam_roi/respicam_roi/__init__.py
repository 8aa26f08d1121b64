"""Finds and follows the breathing torso, and says when it cannot be seen."""
