<?xml version="1.0"?>
<package format="3">
  <name>respicam_magnifier</name>
  <version>0.4.0</version>
  <description>Eulerian motion magnification, and a breathing channel that needs no depth.</description>
  <maintainer email="maintainers@respicam.invalid">respicam maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-opencv</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>respicam_core</exec_depend>

  <test_depend>python3-pytest</test_depend>
  <test_depend>respicam_phantom</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
