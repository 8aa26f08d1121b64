<?xml version="1.0"?>
<package format="3">
  <name>respicam_bench</name>
  <version>0.4.0</version>
  <description>The benchmarks. Not needed to run.</description>
  <maintainer email="maintainers@respicam.invalid">respicam maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>python3-aiohttp</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-opencv</exec_depend>
  <exec_depend>python3-psutil</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>respicam_alarm</exec_depend>
  <exec_depend>respicam_bringup</exec_depend>
  <exec_depend>respicam_camera</exec_depend>
  <exec_depend>respicam_core</exec_depend>
  <exec_depend>respicam_io</exec_depend>
  <exec_depend>respicam_magnifier</exec_depend>
  <exec_depend>respicam_parameters</exec_depend>
  <exec_depend>respicam_phantom</exec_depend>
  <exec_depend>respicam_roi</exec_depend>
  <exec_depend>respicam_study</exec_depend>
  <exec_depend>respicam_taa</exec_depend>
  <exec_depend>respicam_training</exec_depend>
  <exec_depend>respicam_volume</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
