"""The shape of a depth picture, and the scene flow between two."""
