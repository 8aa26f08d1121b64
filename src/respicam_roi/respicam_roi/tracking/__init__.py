"""Measures the chosen torso frame by frame, and decides when to search again. See `follower`."""
