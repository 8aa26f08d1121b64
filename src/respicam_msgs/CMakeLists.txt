cmake_minimum_required(VERSION 3.20)
project(respicam_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(sensor_msgs REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB interfaces RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS
  msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES sensor_msgs std_msgs)

# Compiled as one file each, the type supports read their headers once, which halves the build.
get_directory_property(type_supports BUILDSYSTEM_TARGETS)
list(FILTER type_supports INCLUDE REGEX "__rosidl_typesupport_")
set_target_properties(${type_supports} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
foreach(target IN LISTS type_supports)
  target_compile_options(${target} PRIVATE -Wno-redundant-decls)  # which that brings by the thousand
endforeach()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
