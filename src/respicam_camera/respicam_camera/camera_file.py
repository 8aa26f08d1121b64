"""Camera files: where a camera publishes, what its depth means, and how its driver starts."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from respicam_camera.adapter.settings import DepthSettings
from respicam_core.errors import InputError
from respicam_core.messages.camera_info import is_rectified
from respicam_core.settings import Settings, setting
from respicam_core.topics import (
    CAMERA_INFO_TOPIC,
    COLOUR_TOPIC,
    DEPTH_TOPIC,
    INFRARED_TOPIC,
    ROS_NAME,
)
from respicam_core.yaml_file import FORMAT_VERSION, check_version, read_yaml

_BUILT_IN = Path(__file__).with_name("cameras")
CAMERAS = tuple(sorted(path.stem for path in _BUILT_IN.glob("*.yaml")))
_STREAMS = {
    "depth": DEPTH_TOPIC,
    "camera_info": CAMERA_INFO_TOPIC,
    "infrared": INFRARED_TOPIC,
    "colour": COLOUR_TOPIC,
}
_COMPRESSED = re.compile(r"/compressed(Depth)?$")
_CLOUD = re.compile(r"(points2?|cloud\w*)$")


@dataclass(frozen=True)
class Driver(Settings):
    """The `driver` section of a camera file."""

    package: str = setting("", "The driver's ROS package")
    executable: str = setting("", "Its executable")
    node_name: str = setting("", "The name for its node")
    namespace: str = setting("", "Its namespace, under the bed's")
    profile: str = setting("", "One of respicam's parameter files, in config/cameras/")
    parameter_file: str = setting("", "Your own ROS parameter file")
    serial_parameter: str = setting("", "The driver's name for the camera's serial number")
    also_chosen_by: str = setting("", "Other parameters that each single out a camera, with commas")
    networked: bool = setting(False, "Every computer on the network can reach the camera")
    how_to_get: str = setting("Install it, and source its workspace.", "Shown if it is missing")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.package and self.executable):
            raise InputError("Give the driver a `package` and an `executable`.")
        for name in filter(None, (self.node_name, self.namespace)):
            _check_name(name)


@dataclass(frozen=True)
class Camera:
    """One kind of camera. Topics that do not begin with a slash are under the bed's namespace."""

    topics: Mapping[str, str]  # its name for each of our camera topics that it streams
    depth: DepthSettings
    frame_id: str  # of the depth image, for RViz
    driver: Driver | None
    driver_parameters: Mapping[str, Any]

    @property
    def remaps(self) -> dict[str, str]:
        """The topic remappings for our nodes. The Kinect's driver falls silent if given them."""
        return {ours: theirs for ours, theirs in self.topics.items() if ours != theirs}


def load_camera(name: str, colour: bool = False) -> Camera:
    """Return the built-in camera of this name, or the one that the file at this path describes."""
    path = _BUILT_IN / f"{name}.yaml" if name in CAMERAS else Path(name).expanduser()
    if path.suffix.lower() not in (".yaml", ".yml") and not path.is_file():
        raise InputError(
            f"There is no camera {name!r}. Choose from {', '.join(CAMERAS)}, or name a camera "
            "file such as my_camera.yaml; see docs/cameras.md."
        )
    content = read_yaml(path)
    if isinstance(content, dict):
        check_version(content.pop("format_version", FORMAT_VERSION), path)
    try:
        return _camera(_resolved(content, colour), path.resolve().parent, colour)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _resolved(content: Any, colour: bool) -> dict[str, Any]:
    """Return a file's keys, laid over those of the camera that it is `like`."""
    content = _section(content, "the top of a camera file")
    own_colour = _section(content.pop("with_colour", None), "with_colour") if colour else {}
    layers = [content, own_colour]
    if like := content.pop("like", None):
        if like not in CAMERAS:
            raise InputError(f"`like` cannot be {like!r}. Choose from {', '.join(CAMERAS)}.")
        layers.insert(0, _resolved(read_yaml(_BUILT_IN / f"{like}.yaml"), colour))
    keys = {key: value for layer in layers for key, value in layer.items()}
    drivers = [_section(layer.get("driver"), "driver") for layer in layers]
    keys["driver"] = {key: value for driver in drivers for key, value in driver.items()}
    return {key: keys[key] for key in keys if key not in ("format_version", "with_colour")}


def _camera(keys: dict[str, Any], folder: Path, colour: bool) -> Camera:
    topics = _topics(_section(keys.pop("topics", None), "topics"), colour)
    frame_id, driver = str(keys.pop("frame_id", None) or "camera_link"), keys.pop("driver")
    parameters = _section(driver.pop("parameters", None), "parameters")
    for section, key in ((keys, "camera_info"), (driver, "parameter_file")):
        if section.get(key):
            section[key] = str(folder / Path(str(section[key])).expanduser())
    name = topics[DEPTH_TOPIC]
    kind = "compressed" if _COMPRESSED.search(name) else "cloud" if _CLOUD.search(name) else "image"
    depth = DepthSettings(depth_type=kind, rectified=is_rectified(name)).changed(keys)
    Driver.check_names(driver)
    return Camera(topics, depth, frame_id, Driver(**driver) if driver else None, parameters)


def _topics(streams: dict[str, Any], colour: bool) -> dict[str, str]:
    streams = {"colour" if key == "color" else key: name for key, name in streams.items() if name}
    if "depth" not in streams or streams.keys() - _STREAMS.keys():
        raise InputError(
            "Under `topics`, name the `depth` topic, and if wanted `camera_info`, `infrared` and "
            "`colour`. See docs/cameras.md."
        )
    if colour and "colour" not in streams:
        raise InputError("It names no `colour` topic. Add one, or leave --colour out.")
    for stream, name in streams.items():
        _check_name(name)
        if stream != "depth" and _COMPRESSED.search(name):
            raise InputError(f"Only depth may be compressed. Name the raw {stream} topic, or none.")
    beside_depth = re.sub("[^/]*$", "camera_info", _COMPRESSED.sub("", streams["depth"]), count=1)
    streams.setdefault("camera_info", beside_depth)
    return {ours: streams[stream] for stream, ours in _STREAMS.items() if stream in streams}


def _check_name(name: Any) -> None:
    if not (isinstance(name, str) and ROS_NAME.fullmatch(name)):
        raise InputError(
            f"{name!r} is no ROS name. Use letters, digits, underscores and slashes, as in "
            "camera/depth/image_raw."
        )


def _section(value: Any, name: str) -> dict[str, Any]:
    if not isinstance(value, dict | None):
        raise InputError(f"Under {name}, write one `key: value` a line. See docs/cameras.md.")
    return dict(value or {})
