<?xml version="1.0"?>
<package format="3">
  <name>respicam_roi</name>
  <version>0.4.0</version>
  <description>Finds and follows the breathing torso, and says when it cannot be seen.</description>
  <maintainer email="maintainers@respicam.invalid">respicam maintainers</maintainer>
  <license>Apache-2.0</license>
  <license>AGPL-3.0-only</license> <!-- the torso detector's weights -->

  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-opencv</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>respicam_core</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>

  <test_depend>python3-pytest</test_depend>
  <test_depend>respicam_phantom</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
