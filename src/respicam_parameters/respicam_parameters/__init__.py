"""Finds breaths in the waveform, and gives their values and trends."""
