# docker compose -f docker/compose.yaml run --rm demo
# INPUT=night1 docker compose -f docker/compose.yaml run --rm replay
# CAMERA=realsense AGE=9m docker compose -f docker/compose.yaml run --rm camera
x-respicam: &respicam
  image: respicam
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  stop_signal: SIGINT
  network_mode: host # DDS finds its peers, and the page stays on the host's loopback
  ipc: host # images travel in shared memory, and a container's own 64 MB is too little
  environment:
    - DISPLAY
    - RESPICAM_TOKEN
    - ROS_AUTOMATIC_DISCOVERY_RANGE
    - ROS_DOMAIN_ID
    - XDG_STATE_HOME=/data/state # the alarm log outlives the container
  volumes:
    - ${DATA:-../recordings}:/data
    - /tmp/.X11-unix:/tmp/.X11-unix:ro

services:
  demo:
    <<: *respicam
    command: [ros2, launch, respicam_bringup, demo.launch.py, "rviz:=${RVIZ:-false}"]

  replay:
    <<: *respicam
    command:
      [ros2, launch, respicam_bringup, replay.launch.py, "input:=/data/${INPUT:-}", "rviz:=${RVIZ:-false}"]

  camera:
    <<: *respicam
    command:
      - ros2
      - launch
      - respicam_bringup
      - monitor.launch.py
      - camera:=${CAMERA:-realsense}
      - age:=${AGE:-}
      - rviz:=${RVIZ:-false}
    devices:
      - /dev/dri # the Kinect computes depth on the GPU
    device_cgroup_rules: # a camera takes a new device number each time it resets
      - c 81:* rmw # video
      - c 189:* rmw # USB
    volumes:
      - ${DATA:-../recordings}:/data
      - ${OVERLAY:-../overlay}:/overlay:ro
      - /dev:/dev
      - /tmp/.X11-unix:/tmp/.X11-unix:ro
