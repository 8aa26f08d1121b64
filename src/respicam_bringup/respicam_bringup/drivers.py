"""The process of a camera's driver, and the claim that keeps other beds off its camera."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from respicam_bringup.claims import Claim
from respicam_bringup.process import Process, config_file, joined_names
from respicam_camera.camera_file import Camera, Driver
from respicam_core.errors import InputError
from respicam_core.graph.nodes import NODES
from respicam_core.settings import Declaration
from respicam_core.yaml_file import Unquoted, read_yaml

_PARAMETER_NAME = re.compile(r"\w+(\.\w+)*", re.ASCII)
_EXPONENT = re.compile(r"[-+]?[\d.]+e[-+]\d+", re.IGNORECASE)  # YAML 1.1 takes 1e-3 for text


class _Choice(NamedTuple):
    """How a driver chooses its camera."""

    selectors: tuple[str, ...]  # each singles out one camera; the first that is set decides
    recording: str = ""  # names a file that it plays in place of any camera
    other_text: tuple[str, ...] = ()  # parameters that only narrow the choice


# From each driver's source. A camera file cannot add to these, since it cannot change the driver.
_CHOICES = {
    "azure_kinect_ros_driver": _Choice(("sensor_sn",), "recording_file"),
    "orbbec_camera": _Choice(("net_device_ip", "serial_number", "usb_port")),
    "realsense2_camera": _Choice(("serial_no", "usb_port_id"), "rosbag_filename", ("device_type",)),
}


def supervised_driver(
    camera: Camera, namespace: str, serial: str = "", overrides: Mapping[str, Any] | None = None
) -> Process:
    """Return the supervisor that runs a camera's driver, with the driver's parameters typed."""
    if (driver := camera.driver) is None:
        raise InputError("The camera file names no `driver`. Add one, or start it yourself.")
    if serial and not driver.serial_parameter:
        raise InputError("Give the camera file's driver a `serial_parameter`, to use a serial.")
    files = [config_file(f"cameras/{driver.profile}")] if driver.profile else []
    files += [Path(driver.parameter_file)] if driver.parameter_file else []
    sections = [section for file in files for section in _sections(read_yaml(file))]
    given = dict(_flattened({**camera.driver_parameters, **(overrides or {})}))
    given |= {driver.serial_parameter: serial} if serial else {}
    # A driver stops at a parameter of the wrong type, and these are text even if all digits.
    texts = dict.fromkeys(_text_parameters(driver), "")
    known = {name: value for _, values in sections for name, value in values.items()} | texts
    parameters = {name: _typed(name, value, known.get(name)) for name, value in given.items()}
    process = Process(
        driver.package,
        driver.executable,
        driver.node_name or None,
        joined_names(namespace, driver.namespace),
        parameter_files=tuple(files),
        parameters=parameters,
        how_to_get=driver.how_to_get,
    )
    # An unnamed node is sure to get only what is written for every node of its namespace.
    node = joined_names(process.namespace, driver.node_name or "?")
    own = [values for pattern, values in sections if _is_for(pattern, node)]
    in_force = {name: value for values in (*own, parameters) for name, value in values.items()}
    return Process(
        NODES["driver_supervisor"].package,
        "driver_supervisor",
        "driver_supervisor",
        joined_names(namespace),
        parameters={"depth_type": camera.depth.depth_type},
        remaps=camera.remaps,
        supervised=process,
        claims=(_camera_claim(driver, in_force),),
    )


def _listed_selectors(driver: Driver) -> tuple[str, ...]:
    names = f"{driver.serial_parameter},{driver.also_chosen_by}".split(",")
    return tuple(filter(None, map(str.strip, names)))


def _choice(driver: Driver) -> _Choice:
    return _CHOICES.get(driver.package) or _Choice(_listed_selectors(driver))


def _text_parameters(driver: Driver) -> list[str]:
    selectors, recording, others = _choice(driver)
    return list(filter(None, (*_listed_selectors(driver), *selectors, recording, *others)))


def _camera_claim(driver: Driver, parameters: Mapping[str, Any]) -> Claim:
    """Return the claim to the camera that is singled out, or else to all that the driver finds."""
    choice, cameras = _choice(driver), f"cameras of {driver.package}"
    refusal = (
        f"Another bed also runs {driver.package}, and the two could take each other's camera. "
        "Give each bed the `serial` of its own camera."
    )
    if recording := parameters.get(choice.recording):
        return Claim(f"recordings of {driver.package}", str(recording), refusal)
    if not choice.selectors:  # its file gives no way to tell, so the parameters must differ
        return Claim(cameras, repr(sorted(parameters.items())), refusal)
    for name in choice.selectors:
        if value := _as_the_driver_reads(driver, name, parameters):
            return Claim(cameras, f"{name} {value}", refusal)
    return Claim(cameras, "", refusal)


def _as_the_driver_reads(driver: Driver, selector: str, parameters: Mapping[str, Any]) -> str:
    """Return a selector's value; empty if it is unset or the driver ignores it."""
    value = str(parameters.get(selector, ""))
    match driver.package, selector:
        case "orbbec_camera", "net_device_ip" if not parameters.get("net_device_port"):
            return ""
        case "realsense2_camera", "serial_no":
            return value.removeprefix("_")
    return value


def _sections(tree: Any, nodes: str = "") -> list[tuple[str, dict[str, Any]]]:
    """Return each section of a ROS parameter file: the nodes that it is for, and its values."""
    if not isinstance(tree, dict):
        return []
    if isinstance(values := tree.get("ros__parameters"), dict):
        return [(nodes, {name: _typed(name, value, None) for name, value in _flattened(values)})]
    branches = [(joined_names(nodes, str(name)), branch) for name, branch in tree.items()]
    return [section for name, branch in branches for section in _sections(branch, name)]


def _is_for(pattern: str, node: str) -> bool:
    """Return whether a section's name, which may have ROS's wildcards, takes in a node."""
    wildcards = {"*": "/[^/]+", "**": "(/[^/]+)*"}
    parts = (wildcards.get(part) or f"/{re.escape(part)}" for part in pattern.split("/")[1:])
    return bool(re.fullmatch("".join(parts), node))


def _flattened(values: Mapping[str, Any], prefix: str = "") -> list[tuple[str, Any]]:
    pairs = []
    for name, value in values.items():
        is_group = isinstance(value, dict)
        pairs += _flattened(value, f"{prefix}{name}.") if is_group else [(f"{prefix}{name}", value)]
    return pairs


def _typed(name: str, value: Any, known: Any) -> Any:
    """Return a value in the type of the `known` one, or else in the type that it is written in."""
    if not _PARAMETER_NAME.fullmatch(name):
        raise InputError(f"driver: {name!r} cannot be a parameter's name. Write it like fps.")
    if isinstance(known, bool | int | float | str):
        return Declaration(known, "").check(f"driver.{name}", value)
    if isinstance(value, list):
        return [_typed(name, each, None) for each in value]
    if not isinstance(value, Unquoted):
        return value if isinstance(value, bool | int | float) else str(value or "")
    try:
        parsed = float(value) if _EXPONENT.fullmatch(value) else yaml.safe_load(value)
    except (yaml.YAMLError, ValueError):
        return str(value)
    is_code = type(parsed) is int and str(parsed) != value  # such as 0012 or 1:30
    is_typed = isinstance(parsed, int | float | list) or value.startswith(("'", '"'))
    return parsed if is_typed and not is_code else str(value)
