"""Copies of recordings that can be shared: `respicam convert`. Start at `convert`."""
