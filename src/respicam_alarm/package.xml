<?xml version="1.0"?>
<package format="3">
  <name>respicam_alarm</name>
  <version>0.4.0</version>
  <description>Alarm limits, the life cycle of alarms, and the watchdog.</description>
  <maintainer email="maintainers@respicam.invalid">respicam maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>alsa-utils</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>respicam_core</exec_depend>
  <exec_depend>respicam_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>

  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
