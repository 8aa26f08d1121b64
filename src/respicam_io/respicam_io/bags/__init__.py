"""Reads and writes rosbag2 recordings, and reads ROS 1 bags, without ROS. Start at `opening`."""
