"""Stamps and headers."""

from typing import Any

from respicam_core.messages import Build

STAMP_END = 12  # bytes into a serialised message with a header, in ROS 1 and 2 alike


def stamp_of(message: Any) -> float:
    """A message's header stamp, in seconds."""
    stamp = message.header.stamp
    return stamp.sec + stamp.nanosec * 1e-9


def header_message(build: Build, stamp_s: float, frame_id: str) -> Any:
    """Return a std_msgs/Header."""
    # Whole microseconds are what a float holds of an epoch time.
    seconds, microseconds = divmod(round(stamp_s * 1e6), 10**6)
    stamp = build("builtin_interfaces/msg/Time", sec=seconds, nanosec=microseconds * 1000)
    return build("std_msgs/msg/Header", stamp=stamp, frame_id=frame_id)
