"""The start script, the systemd unit and the Compose file, run as far as a test machine allows."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]


def stand_in(path, script):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/bash\n{script}\n")
    path.chmod(0o755)


def run(command, folder, **variables):
    """Runs with `folder`/bin first on the path, and no ROS sourced."""
    environment = {"PATH": f"{folder}/bin:{os.defpath}", "HOME": str(folder), **variables}
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)


def test_on_arm_it_says_at_once_what_to_do(tmp_path):
    stand_in(tmp_path / "bin/uname", "echo aarch64")
    done = run([ROOT / "respicam", "demo"], tmp_path)
    assert done.returncode == 1
    assert "only for x86-64, and this is aarch64" in done.stderr
    assert not (tmp_path / ".cache").exists()


def test_a_sourced_jazzy_without_colcon_gets_it_and_no_ros_wheel(tmp_path):
    # A Python that has rclpy and no colcon, and that notes what pip is asked for.
    stand_in(
        tmp_path / "bin/python3",
        """case $* in
        *"-m venv"*) mkdir -p "${@: -1}/bin" && cp "$0" "${@: -1}/bin/python" ;;
        *"import colcon"*) exit 1 ;;
        *"-m pip"*) cat "${@: -1}" >>"$HOME/installed" ;;
        esac""",
    )
    for tool in ("c++", "cmake", "make"):
        stand_in(tmp_path / "bin" / tool, "")
    command = [ROOT / "respicam", "exec", "printenv", "PYTEST_ADDOPTS"]
    done = run(command, tmp_path, ROS_DISTRO="jazzy", RESPICAM_PYTHON="python3")
    assert "-p no:launch_testing -p no:launch_ros" in done.stdout, done.stderr
    names = {line.partition("==")[0] for line in (tmp_path / "installed").read_text().splitlines()}
    assert {"colcon-core", "colcon-ros"} <= names
    assert not [name for name in names if name.startswith("ros-")]


@pytest.mark.parametrize("lack", ["", "headers", "ensurepip", "version_info"])
def test_the_distributions_python_is_taken_if_it_lacks_nothing(tmp_path, lack):
    own = tmp_path / "usr/python3"
    stand_in(own, f'[[ $* != *"{lack or "nothing"}"* ]]')
    if lack != "headers":
        stand_in(tmp_path / "usr/python3-config", "")
    script = f'root=. && source "{ROOT}/scripts/environment.sh" && python_or_default "{own}"'
    assert run(["bash", "-c", script], tmp_path).stdout.strip() == ("python3" if lack else str(own))


def test_the_unit_sources_ros_and_starts_its_bed(tmp_path):
    unit = ROOT / "config/respicam@.service"
    if shutil.which("systemd-analyze"):
        instance = shutil.copy(unit, tmp_path / "respicam@bed1.service")
        verdict = run(["systemd-analyze", "verify", instance], tmp_path)
        assert "respicam@" not in verdict.stderr
    stand_in(tmp_path / "respicam", 'echo "$ROS_DISTRO" "$@"')
    (tmp_path / "setup.bash").write_text("export ROS_DISTRO=jazzy")
    line = unit.read_text().partition("\nExecStart=")[2].partition("\n")[0]
    for written, meant in {
        "$$": "$",
        "%i": "bed1",
        "${ROS_SETUP}": f"{tmp_path}/setup.bash",
        "$OPTIONS": "--age 9m",
        "/opt/respicam": str(tmp_path),
    }.items():
        line = line.replace(written, meant)
    said = run(shlex.split(line), tmp_path).stdout
    assert said == "jazzy monitor --namespace bed1 --no-shared-memory --age 9m\n"


@pytest.mark.parametrize(
    ("service", "variables", "status", "said"),
    [
        ("demo", {}, 0, "demo.launch.py rviz:=false network:=false"),
        ("camera", {"AGE": "9m", "NETWORK": "true"}, 0, "network:=true"),
        ("camera", {"AGE": "9m"}, 0, "age:=9m camera:=realsense\n"),
        ("camera", {"AGE": "9m", "SERIAL": "0012"}, 0, "serial:=0012\n"),
        ("camera", {}, 127, "AGE=9m"),
        ("replay", {"INPUT": "night 1"}, 0, "input:=/data/night 1"),
        ("replay", {"INPUT": ""}, 127, "INPUT=night1"),
    ],
)
def test_a_container_starts_only_with_what_it_needs(tmp_path, service, variables, status, said):
    described = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"][service]
    assert "1000" in described["user"]
    assert "devices" not in described  # one that the host lacks would keep it from starting
    assert set(variables) <= set(described["environment"])
    stand_in(tmp_path / "bin/ros2", 'echo "$@"')
    done = run([word.replace("$$", "$") for word in described["command"]], tmp_path, **variables)
    assert done.returncode == status
    assert said in done.stdout + done.stderr
