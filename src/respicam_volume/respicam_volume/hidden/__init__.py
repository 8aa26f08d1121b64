"""Infers the motion that no cell shows: trunk, section, expansion, correction, in that order."""
