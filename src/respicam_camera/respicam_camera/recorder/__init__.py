"""Records a running monitor as rosbag2."""
