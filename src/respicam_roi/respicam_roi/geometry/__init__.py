"""Cells, points in space, and the torso's place and axes among them."""
