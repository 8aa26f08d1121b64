# The whole view, too coarse to show a face and with each head blurred; up to ten a second.

std_msgs/Header header
sensor_msgs/CameraInfo camera
sensor_msgs/Image depth_mm
sensor_msgs/Image infrared
sensor_msgs/Image colour  # always empty
