"""The process of a camera's driver, and the claim that keeps other beds off its camera."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from respicam_bringup.claims import Claim
from respicam_bringup.nodes import NODES
from respicam_bringup.process import Process, config_file, joined_names
from respicam_camera.camera_file import Camera, Driver
from respicam_core.errors import InputError
from respicam_core.settings import Declaration
from respicam_core.yaml_file import Unquoted, read_yaml

_PARAMETER_NAME = re.compile(r"\w+(\.\w+)*", re.ASCII)
_EXPONENT = re.compile(r"[-+]?[\d.]+e[-+]\d+", re.IGNORECASE)  # YAML 1.1 takes 1e-3 for text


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
    from_files = {name: value for file in files for name, value in _values_in(read_yaml(file))}
    given = dict(_flattened({**camera.driver_parameters, **(overrides or {})}))
    given |= {driver.serial_parameter: serial} if serial else {}
    # A driver stops at a parameter of the wrong type, and these are text even if all digits.
    known = from_files | dict.fromkeys(_selectors(driver), "")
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
    return Process(
        NODES["driver_supervisor"].package,
        "driver_supervisor",
        "driver_supervisor",
        joined_names(namespace),
        parameters={"depth_type": camera.depth.depth_type},
        remaps=camera.remaps,
        supervised=process,
        claims=(_camera_claim(driver, from_files | parameters),),
    )


def _selectors(driver: Driver) -> list[str]:
    names = f"{driver.serial_parameter},{driver.also_chosen_by}".split(",")
    return list(filter(None, map(str.strip, names)))


def _camera_claim(driver: Driver, parameters: Mapping[str, Any]) -> Claim:
    """With nothing to single out a camera, a driver may take any of its make."""
    chosen = [f"{name} {parameters[name]}" for name in _selectors(driver) if parameters.get(name)]
    refusal = (
        f"Another bed also runs {driver.package}, and the two could take each other's camera. "
        "Give each bed the `serial` of its own camera."
    )
    if not _selectors(driver):  # its file gives no way to tell, so the parameters must differ
        chosen = [repr(sorted(parameters.items()))]
    return Claim(f"cameras of {driver.package}", chosen[0] if chosen else "", refusal)


def _values_in(tree: Any) -> list[tuple[str, Any]]:
    """Return the parameters of every node in a ROS parameter file."""
    if not isinstance(tree, dict):
        return []
    if isinstance(values := tree.get("ros__parameters"), dict):
        return [(name, _typed(name, value, None)) for name, value in _flattened(values)]
    return [pair for branch in tree.values() for pair in _values_in(branch)]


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
