"""The bedside web page, and the overview of a ward."""
