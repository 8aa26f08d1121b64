"""A simulated patient and camera with exact truth."""
