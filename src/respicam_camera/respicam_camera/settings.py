"""A released import path. The code is in `respicam_io.settings`."""

from respicam_io.settings import ReadSettings

__all__ = ["ReadSettings"]
