"""Cameras and recordings: readers, the player, the recorder and the set-up check."""
