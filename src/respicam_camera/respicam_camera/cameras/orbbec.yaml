# Orbbec Femto Bolt or Mega, on USB. docs/cameras.md explains each key.
format_version: 1
frame_id: camera_depth_optical_frame
topics:
  depth: camera/depth/image_raw
  infrared: camera/ir/image_raw
driver:
  package: orbbec_camera
  executable: orbbec_camera_node
  node_name: camera
  namespace: camera
  profile: orbbec.yaml
  serial_parameter: serial_number
  how_to_get: >-
    Install ros-jazzy-orbbec-camera with apt, or build the v2-main branch of
    https://github.com/orbbec/OrbbecSDK_ROS2; install its udev rules, and source ROS 2.
    See docs/cameras.md.
with_colour:
  frame_id: camera_color_optical_frame
  topics:
    depth: camera/depth/image_raw
    colour: camera/color/image_raw
  driver:
    profile: orbbec_colour.yaml
