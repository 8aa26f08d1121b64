"""The overview of several beds."""
