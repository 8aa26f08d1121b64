"""A released import path. The code is in `respicam_io.bag_writer`."""

from respicam_io.bag_writer import BagWriter

__all__ = ["BagWriter"]
