<?xml version="1.0"?>
<package format="3">
  <name>respicam_camera</name>
  <version>0.4.0</version>
  <description>Cameras: drivers' profiles, the player, the recorder and the set-up check.</description>
  <maintainer email="maintainers@respicam.invalid">respicam maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-opencv</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>respicam_core</exec_depend>
  <exec_depend>respicam_io</exec_depend>
  <exec_depend>respicam_msgs</exec_depend>
  <exec_depend>rosbag2_storage_mcap</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>

  <test_depend>python3-pytest</test_depend>
  <test_depend>cv_bridge</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
