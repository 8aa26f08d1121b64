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
  network_mode: host # DDS and the page stay on the host's loopback
  ipc: host # images travel in shared memory, and a container's own 64 MB is too little
  # Shared memory does not pass between users, so the host's nodes would get no images from root.
  user: ${HOST_USER:-1000:1000}
  environment:
    - AGE
    - CAMERA
    - DISPLAY
    - HOME=/tmp
    - INPUT
    - NETWORK
    - RESPICAM_TOKEN
    - ROS_DOMAIN_ID
    - RVIZ
    - SERIAL
    - XDG_STATE_HOME=/data/state # the alarm log outlives the container
  volumes:
    - &data
      type: bind
      source: ${DATA:-../recordings}
      target: /data
      bind: { create_host_path: false } # Docker would make it root's, and so unwritable
    - /tmp/.X11-unix:/tmp/.X11-unix:ro

# The container's shell checks the variables, since Compose would ask for them in every service.
services:
  demo:
    <<: *respicam
    command:
      - bash
      - -c
      - >-
        exec ros2 launch respicam_bringup demo.launch.py "rviz:=$${RVIZ:-false}"
        "network:=$${NETWORK:-false}"

  replay:
    <<: *respicam
    command:
      - bash
      - -c
      - >-
        exec ros2 launch respicam_bringup replay.launch.py "rviz:=$${RVIZ:-false}"
        "network:=$${NETWORK:-false}"
        "input:=/data/$${INPUT:?name a recording, as in INPUT=night1}"

  camera:
    <<: *respicam
    command:
      - bash
      - -c
      - >-
        exec ros2 launch respicam_bringup monitor.launch.py "rviz:=$${RVIZ:-false}"
        "network:=$${NETWORK:-false}"
        "age:=$${AGE:?the alarm limits depend on it, so give it as in AGE=9m}"
        "camera:=$${CAMERA:-realsense}" $${SERIAL:+"serial:=$$SERIAL"}
    group_add: [audio, video, plugdev, "${RENDER_GROUP:-992}"]
    device_cgroup_rules: # a device may be missing, and a camera gets a new number at each reset
      - c 81:* rmw # video
      - c 116:* rmw # the speaker
      - c 189:* rmw # USB
      - c 226:* rmw # the GPU, on which the Kinect and the Femtos compute depth
    volumes:
      - *data
      - ${OVERLAY:-../overlay}:/overlay:ro
      - /dev:/dev
      - /tmp/.X11-unix:/tmp/.X11-unix:ro
