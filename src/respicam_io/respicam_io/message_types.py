"""The message types that bags hold, without ROS. Ours follow from the records' own fields."""

from __future__ import annotations

from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_core.records import BodyView, Notice, Record, SecondTorsoFrame, TorsoFrame, View
from respicam_core.topics import RESULT_TOPICS, TOPICS

IMAGE = "sensor_msgs/msg/Image"
COMPRESSED_IMAGE = "sensor_msgs/msg/CompressedImage"
CAMERA_INFO = "sensor_msgs/msg/CameraInfo"
RESULT_KINDS = {topic.message: kind for kind, topic in RESULT_TOPICS.items()}
# What the region stage gives, and so what stands in for the frames in a bag of the torso alone.
REGION_KINDS: tuple[type[Record], ...] = (TorsoFrame, SecondTorsoFrame, BodyView, View, Notice)

_FIELD_TYPES: dict[Any, str] = {
    float: "float64",
    int: "uint32",
    bool: "bool",
    Array | None: "sensor_msgs/Image",
    CameraModel | None: "sensor_msgs/CameraInfo",
}


@cache
def typestore(with_results: bool = False) -> Typestore:
    """Return Jazzy's types, and ours on request. Humble's are the same for all that we read."""
    if not with_results:
        return get_typestore(Stores.ROS2_JAZZY)
    store = typestore()
    definitions: dict[str, str] = {}
    for kind in (*RESULT_TOPICS, *REGION_KINDS):
        if TOPICS[kind].message.endswith(f"/{kind.__name__}"):  # a second camera's is the first's
            _define(kind, definitions)
    types = {}
    for name, text in definitions.items():
        types.update(get_types_from_msg(text, name))
    store.register(types)
    return store


def store_for(type_name: str) -> Typestore:
    """Return a store that knows this type. Ours take time to define, so only when needed."""
    return typestore(True) if type_name.startswith("respicam_msgs/") else typestore()


def build(type_name: str, /, **values: Any) -> Any:
    """Return a message of this type with these fields."""
    return store_for(type_name).types[type_name](**values)


@cache
def description(type_name: str) -> tuple[bytes, str]:
    """Return a type's full definition, and its hash."""
    store = store_for(type_name)
    return store.generate_msgdef(type_name, ros_version=2)[0].encode(), store.hash_rihs01(type_name)


def _define(kind: Any, definitions: dict[str, str]) -> str:
    """Add the .msg text of a dataclass and of those within it, and return its type name."""
    in_header = {each.name for each in fields(Record)}
    lines = ["std_msgs/Header header"] if issubclass(kind, Record) else []
    for name, hint in get_type_hints(kind).items():
        if name not in in_header:
            lines.append(f"{_field_type(hint, definitions)} {name}")
    definitions[f"respicam_msgs/msg/{kind.__name__}"] = "\n".join(lines)
    return f"respicam_msgs/{kind.__name__}"


def _field_type(hint: Any, definitions: dict[str, str]) -> str:
    if get_origin(hint) is tuple:
        items = get_args(hint)
        return f"{_field_type(items[0], definitions)}[{'' if ... in items else len(items)}]"
    if is_dataclass(hint):
        return _define(hint, definitions)
    return _FIELD_TYPES.get(hint) or "string"  # or a StrEnum
