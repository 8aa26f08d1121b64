# shellcheck shell=bash disable=SC2154
# Makes and enters the environment of the checkout at $root. Sourced by ./respicam.

say() { echo "respicam: $*" >&2; }
fail() { say "$*"; exit 1; }
digest() { sha256sum | cut -c1-12; }

# The environment lives outside the checkout, because ROS cannot build in a path with spaces.
cache=${RESPICAM_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/respicam}
if [[ $cache == *[[:space:]]* ]]; then
  cache=/var/tmp/respicam-$UID
  [[ -d $cache ]] || mkdir -m 700 "$cache"
  [[ -O $cache ]] || fail "$cache is someone else's. Set RESPICAM_CACHE to a path with no spaces."
fi
state=$cache/$(echo "$root ${ROS_DISTRO:-}" | digest)
venv=$state/venv

is_done() { [[ -e $state/$1.done && $(<"$state/$1.done") == "$2" ]]; }

# once NAME DIGEST COMMAND...: runs the command unless it has succeeded for this digest.
once() {
  is_done "$1" "$2" && return
  mkdir -p "$state"
  (
    flock 9
    is_done "$1" "$2" && exit
    rm -f "$state/$1.done"
    "${@:3}" >&2
    echo "$2" >"$state/$1.done"
  ) 9>"$state/lock"
}

is_supported() { "$1" -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13))'; }

# Prints this interpreter if it has all that we need, and else the one on the path.
python_or_default() {
  if [[ -x $1-config ]] && is_supported "$1" && "$1" -c 'import ensurepip' 2>/dev/null; then
    echo "$1"
  else
    echo python3
  fi
}

make_venv() {
  # Jazzy is built for the distribution's Python. That one is also compiled with profile-guided
  # optimisation, and runs respicam about a seventh faster than one from pyenv.
  local python=${RESPICAM_PYTHON:-$(python_or_default /usr/bin/python3)}
  is_supported "$python" ||
    fail "Python 3.11 to 3.13 is needed. Install it, or name one in RESPICAM_PYTHON."
  say "making an environment in $state"
  rm -rf "$venv" "$state"/*.done
  "$python" -m venv ${ROS_DISTRO:+--system-site-packages} "$venv" ||
    fail "Cannot make a virtual environment. On Ubuntu: sudo apt install python3-venv"
}

# install_locked GROUP [LOCK_FILE]
install_locked() {
  local repair=()
  # An install that was cut short leaves packages that pip takes for whole.
  [[ -e $state/$1.started ]] && repair=(--ignore-installed)
  touch "$state/$1.started"
  say "installing the $1 packages"
  # Most modules are never imported, so none is compiled before it is.
  "$venv/bin/python" -m pip install --disable-pip-version-check --no-deps --require-hashes \
    --no-compile "${repair[@]}" -r "${2:-$root/requirements/$1.txt}" 2>&1 | tee "$state/$1.log" |
    sed -un 's/^Collecting \([^ ]*\).*/  \1/p; s/^Installing collected.*/  unpacking/p; /^ERROR/p' ||
    fail "The install failed; see $state/$1.log. Run the command again to go on."
  rm "$state/$1.started"
}

install_ros() {
  install_locked ros
  # The wheels name the Python headers of the machine that built them.
  find "$venv/share" -name '*Export.cmake' -print0 |
    xargs -0 sed -i -E '/INTERFACE_INCLUDE_DIRECTORIES/ s#([";])/[^";]*#\1#g'
}

# A sourced Jazzy has no colcon. It is locked with the ROS wheels, which must be left out.
install_colcon() {
  "$venv/bin/python" -c 'import rclpy' 2>/dev/null ||
    fail "The sourced ROS 2 $ROS_DISTRO does not load in $("$venv/bin/python" -V). Source Jazzy, delete" \
      "$state, and name Jazzy's Python, as in RESPICAM_PYTHON=/usr/bin/python3."
  "$venv/bin/python" -c 'import colcon_cmake, colcon_metadata, colcon_notification, colcon_ros' \
    2>/dev/null && return
  awk '/^[^ ]/ { keep = !/^ros-/ } keep' "$root/requirements/ros.txt" >"$state/colcon.txt"
  install_locked colcon "$state/colcon.txt"
}

check_processor() {
  [[ -n ${ROS_DISTRO:-} || $(uname -m) == x86_64 ]] ||
    fail "The live graph needs ROS 2, whose wheels exist only for x86-64, and this is $(uname -m)." \
      "Install ROS 2 Jazzy and run 'source /opt/ros/jazzy/setup.bash' first, or use Docker;" \
      "see docs/install.md. The offline commands, such as analyze, work as they are."
}

build_workspace() {
  hash c++ cmake make 2>/dev/null ||
    fail "Building the messages needs a compiler: sudo apt install build-essential cmake python3-dev"
  say "building the workspace with colcon; the messages take about a minute"
  # What a build left when it was cut short cannot be trusted.
  [[ -e $state/workspace.started ]] && rm -rf "${state:?}"/{workspace,install}
  touch "$state/workspace.started"
  mkdir -p "$state/workspace"
  cd "$state/workspace" || exit
  rm -rf src launch config
  cp -Rp "$root"/{src,launch,config,colcon.meta} .
  [[ -n ${ROS_DISTRO:-} ]] || cp -Rp "$root/scripts/wheels/tf2_msgs" src
  "$venv/bin/python" -m colcon --log-level error build --merge-install --install-base "$state/install" \
    --event-handlers desktop_notification- \
    --cmake-args -DPython3_EXECUTABLE="$venv/bin/python" --no-warn-unused-cli ||
    fail "The build failed; see $state/workspace/log. Run the command again to retry."
  rm "$state/workspace.started"
}

prepend() { export "$1=$2${!1:+:${!1}}"; }

enter_ros() {
  if [[ -z ${ROS_DISTRO:-} ]]; then
    once ros "$(digest <"$root/requirements/ros.txt")" install_ros
    prepend AMENT_PREFIX_PATH "$venv"
    prepend CMAKE_PREFIX_PATH "$venv"
    for folder in "$venv"/lib/python3*/site-packages/ros_*.libs "$venv/lib"; do
      prepend LD_LIBRARY_PATH "$folder"
    done
  else
    once colcon "$(digest <"$root/requirements/ros.txt")" install_colcon
    # Jazzy's pytest plugins load into any pytest, and were written for an older one than ours.
    export PYTEST_ADDOPTS="-p no:launch_testing -p no:launch_ros -p no:launch_pytest ${PYTEST_ADDOPTS:-}"
  fi
  # Python sources are read from the checkout, so only these files call for a new build.
  local built_from=("$root"/src/*/{package.xml,setup.py} "$root"/launch/*.py)
  built_from+=("$root"/src/respicam_msgs/{msg,srv,action}/*)
  once workspace "$(cat "${built_from[@]}" | digest)" build_workspace
  prepend AMENT_PREFIX_PATH "$state/install"
  prepend LD_LIBRARY_PATH "$state/install/lib"
  prepend PYTHONPATH "$(echo "$state"/install/lib/python3*/site-packages)"
}

# prepare GROUP...: installs the locked groups that a command needs, and enters the environment.
prepare() {
  [[ " $* " != *" ros "* ]] || check_processor
  export _ROS_WHEELS_BOOTSTRAP_COMPLETE=1 # or the ROS wheels would start every Python twice
  unset PYTHONDONTWRITEBYTECODE             # or each node would compile our sources at each start
  [[ -x $venv/bin/python ]] || rm -f "$state/venv.done"
  once venv made make_venv
  prepend PATH "$venv/bin"
  for group; do
    if [[ $group == ros ]]; then
      enter_ros
    else
      once "$group" "$(digest <"$root/requirements/$group.txt")" install_locked "$group"
    fi
  done
  for package in "$root"/src/*/setup.py; do prepend PYTHONPATH "${package%/*}"; done
}
