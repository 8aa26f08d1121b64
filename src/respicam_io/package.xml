<?xml version="1.0"?>
<package format="3">
  <name>respicam_io</name>
  <version>0.4.0</version>
  <description>Readers and writers of bags, videos, pictures and tables.</description>
  <maintainer email="maintainers@respicam.invalid">respicam maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- From pip: av, lz4, mcap, rosbags, zstandard. -->
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-opencv</exec_depend>
  <exec_depend>python3-openpyxl</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>respicam_core</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
