# From the top of the repository: docker build -f docker/Dockerfile -t respicam .
FROM ros:jazzy-ros-base
SHELL ["/bin/bash", "-o", "pipefail", "-c"]

# Camera drivers that come as binary packages; docs/install.md tells how to mount others.
ARG DRIVERS="ros-jazzy-realsense2-camera"
RUN apt-get update \
 && apt-get install -y --no-install-recommends \
      alsa-utils python3-venv ros-jazzy-rosbag2 ros-jazzy-rviz2 ${DRIVERS} \
 && rm -rf /var/lib/apt/lists/*

WORKDIR /opt/respicam
COPY requirements/runtime.txt requirements/
RUN python3 -m venv --system-site-packages venv \
 && venv/bin/pip install --no-cache-dir --no-deps --require-hashes -r requirements/runtime.txt

COPY colcon.meta ./
COPY launch launch
COPY config config
COPY src src
# The executables run on the Python that runs colcon, so that must be the environment's.
RUN source /opt/ros/jazzy/setup.bash \
 && venv/bin/python -m colcon build --merge-install --base-paths src \
 && rm -rf build log

COPY docker/entrypoint.sh /
WORKDIR /data
ENTRYPOINT ["/entrypoint.sh"]
CMD ["respicam", "demo"]
