"""How the torso's surface moves, from depth."""
