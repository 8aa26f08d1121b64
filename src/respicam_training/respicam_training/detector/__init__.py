"""Trains the torso detector on the phantoms, or fine-tunes it on recordings."""
