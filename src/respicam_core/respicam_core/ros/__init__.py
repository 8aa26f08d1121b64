"""The part of the core that imports ROS."""
