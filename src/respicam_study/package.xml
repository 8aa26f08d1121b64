<?xml version="1.0"?>
<package format="3">
  <name>respicam_study</name>
  <version>0.4.0</version>
  <description>Offline analysis, result files, scoring, reports, agreement, exports and `import respicam`.</description>
  <maintainer email="maintainers@respicam.invalid">respicam maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>python3-aiohttp</exec_depend>
  <exec_depend>python3-jinja2</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-opencv</exec_depend>
  <exec_depend>python3-pandas</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-tqdm</exec_depend>
  <exec_depend>respicam_core</exec_depend>
  <exec_depend>respicam_dashboard</exec_depend>
  <exec_depend>respicam_io</exec_depend>
  <exec_depend>respicam_parameters</exec_depend>
  <exec_depend>respicam_roi</exec_depend>
  <exec_depend>respicam_volume</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
