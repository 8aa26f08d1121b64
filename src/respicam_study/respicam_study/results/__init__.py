"""The result files of one recording."""
