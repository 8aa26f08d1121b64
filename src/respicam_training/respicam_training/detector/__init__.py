"""Trains the torso detector on the simple phantom, or fine-tunes it on recordings."""
