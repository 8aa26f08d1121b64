#!/usr/bin/env bash
# shellcheck disable=SC1091
set -e
source /opt/ros/jazzy/setup.bash
if [[ -f /overlay/install/local_setup.bash ]]; then # drivers that the user has built
  source /overlay/install/local_setup.bash
fi
source /opt/respicam/install/local_setup.bash
export PATH=/opt/respicam/install/lib/respicam_cli:$PATH
exec "$@"
