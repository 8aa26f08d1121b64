# Azure Kinect. docs/cameras.md explains each key.
format_version: 1
frame_id: depth_camera_link
topics:
  depth: depth/image_raw
  infrared: ir/image_raw
driver:
  package: azure_kinect_ros_driver
  executable: node # it holds several nodes, so it is given no node_name
  profile: kinect.yaml
  serial_parameter: sensor_sn
  how_to_get: >-
    Install the Azure Kinect Sensor SDK, then build and source the humble branch of
    https://github.com/microsoft/Azure_Kinect_ROS_Driver (on Jazzy, change its cv_bridge.h
    include to cv_bridge.hpp). See docs/cameras.md.
with_colour:
  topics:
    depth: depth/image_raw
    infrared: ir/image_raw
    colour: rgb_to_depth/image_raw
  driver:
    profile: kinect_colour.yaml
