"""Users' settings for each node: read, merged and checked before anything starts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from respicam_core.errors import InputError
from respicam_core.graph.nodes import DRIVER, NODES
from respicam_core.settings import Settings
from respicam_core.yaml_file import FORMAT_VERSION, Unquoted, check_version, read_yaml

Parameters = dict[str, dict[str, Any]]  # node name, then setting name
SettingsTypes = Mapping[str, type[Settings]]  # of the user's own stages, by name
_NO_STAGES: SettingsTypes = {}
_EVERY_NODE = ("**", "*")
# Files of release 0.2 may hold these, and neither changed a result.
_RETIRED = (("magnifier", "no_breathing_s"), ("recorder", "use_rosbag2"))


def read_parameter_file(
    path: Path, namespace: str | None = "", own: SettingsTypes = _NO_STAGES
) -> Parameters:
    """Reads a ROS parameter file. A bare node name counts in every namespace.

    With a `namespace` of None, as for a recording, the blocks of the file's only bed count too.
    """
    parameters: Parameters = {}
    sections = list(_sections(read_yaml(path) or {}, (), path))
    if namespace is None:
        beds = sorted({"/".join(parts[:-1]) for parts, _ in sections} - {"", *_EVERY_NODE})
        if len(beds := [bed for bed in beds if not bed.endswith("second")]) > 1:
            raise InputError(
                f"{path} has blocks for several beds ({', '.join(beds)}), and a recording is of "
                "one. Give a copy with only that bed's."
            )
        namespace = "".join(beds)
    for parts, values in sections:
        check_version(values.pop("format_version", FORMAT_VERSION), path)
        values.pop("use_sim_time", None)  # the launcher sets it for all nodes alike
        *place, node = parts
        if "/".join(place) not in ("", *_EVERY_NODE, namespace.strip("/")):
            continue
        for owner, name in _RETIRED:
            if node in (owner, *_EVERY_NODE):
                values.pop(name, None)
        section = _for_any_node(values, path, own) if node in _EVERY_NODE else {node: values}
        parameters = merged(parameters, section)
    try:
        return checked(parameters, own)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_assignments(assignments: Iterable[str]) -> Parameters:
    """Return the values in texts such as `alarm.apnoea_s=15`, which `checked` then types."""
    parameters: Parameters = {}
    for assignment in assignments:
        target, equals, value = assignment.partition("=")
        node, dot, name = target.strip().partition(".")
        if not (equals and dot):
            raise InputError(f"Cannot read {assignment!r}. Write it like alarm.apnoea_s=15.")
        parameters.setdefault(node, {})[name] = Unquoted(value.strip())
    return parameters


def merged(*layers: Mapping[str, Mapping[str, Any]]) -> Parameters:
    """Later layers win."""
    parameters: Parameters = {}
    for layer in layers:
        for node, values in layer.items():
            parameters.setdefault(node, {}).update(values)
    return parameters


def checked(parameters: Parameters, own: SettingsTypes = _NO_STAGES) -> Parameters:
    """The same values, each in its setting's own type. A driver's pass as they are."""
    typed = dict(parameters)
    for node in parameters.keys() - {DRIVER}:
        if node in NODES and not parameters[node]:
            continue  # there is nothing to check, and its code takes time to load
        settings = settings_for(node, parameters, own)
        typed[node] = {name: getattr(settings, name) for name in parameters[node]}
    return typed


def settings_for(node: str, parameters: Parameters, own: SettingsTypes = _NO_STAGES) -> Settings:
    """Return one node's settings: its defaults, changed by its section of `parameters`."""
    if node not in NODES and node not in own:
        names = ", ".join([*NODES, DRIVER, *own])
        raise InputError(f"There is no node {node!r}. The nodes: {names}.")
    try:
        return (own.get(node) or NODES[node].settings_type)().changed(parameters.get(node, {}))
    except InputError as error:
        raise InputError(f"{node}: {error}") from None


def _sections(
    tree: Any, parts: tuple[str, ...], path: Path
) -> Iterator[tuple[tuple[str, ...], dict[str, Any]]]:
    if not isinstance(tree, dict) or len(parts) > 8:
        raise InputError(
            f"{path}: settings belong under a node's name and then `ros__parameters:`, "
            "as in config/parameters.yaml."
        )
    for key, branch in tree.items():
        if key == "ros__parameters" and parts and isinstance(branch, dict | None):
            yield parts, dict(branch or {})
        else:
            yield from _sections(branch, (*parts, *str(key).strip("/").split("/")), path)


def _for_any_node(values: dict[str, Any], path: Path, own: SettingsTypes) -> Parameters:
    parameters: Parameters = {}
    for name, value in values.items():
        kinds = {**{node: kind.settings_type for node, kind in NODES.items()}, **own}
        owners = [node for node, kind in kinds.items() if name in kind.declarations()]
        if not owners:
            raise InputError(f"{path}: no node has a setting {name!r}. See docs/reference.md.")
        parameters = merged(parameters, {node: {name: value} for node in owners})
    return parameters
