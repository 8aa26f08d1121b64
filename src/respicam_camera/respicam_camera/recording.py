"""A released import path. The code is in `respicam_io.recording`."""

from respicam_io.recording import Content, Recording, open_recording

__all__ = ["Content", "Recording", "open_recording"]
