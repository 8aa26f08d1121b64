"""Reads Azure Kinect recordings and plain videos. Start at `opening`."""
