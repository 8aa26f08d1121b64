"""Records to and from messages. Free of ROS: it serves rclpy's classes and a bag's alike."""

from collections.abc import Callable
from typing import Any

# Makes a message from a type name such as "std_msgs/msg/Header" and the value of every field.
Build = Callable[..., Any]
