"""The message types that bags hold, without ROS. Ours follow from the records' own fields."""

from __future__ import annotations

from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from respicam_core.records import Record
from respicam_core.topics import RESULT_TOPICS

IMAGE = "sensor_msgs/msg/Image"
COMPRESSED_IMAGE = "sensor_msgs/msg/CompressedImage"
CAMERA_INFO = "sensor_msgs/msg/CameraInfo"
RESULT_KINDS = {topic.message: kind for kind, topic in RESULT_TOPICS.items()}

_FIELD_TYPES = {float: "float64", int: "uint32", bool: "bool"}


@cache
def typestore(with_results: bool = False) -> Typestore:
    """Jazzy's types; Humble's are the same for all that we read."""
    if not with_results:
        return get_typestore(Stores.ROS2_JAZZY)
    store = typestore()
    definitions: dict[str, str] = {}
    for kind in RESULT_TOPICS:
        _define(kind, definitions)
    types = {}
    for name, text in definitions.items():
        types.update(get_types_from_msg(text, name))
    store.register(types)
    return store


def store_for(type_name: str) -> Typestore:
    return typestore(True) if type_name.startswith("respicam_msgs/") else typestore()


def build(type_name: str, /, **values: Any) -> Any:
    return store_for(type_name).types[type_name](**values)


@cache
def description(type_name: str) -> tuple[bytes, str]:
    """A type's full definition, and its hash."""
    store = store_for(type_name)
    return store.generate_msgdef(type_name, ros_version=2)[0].encode(), store.hash_rihs01(type_name)


def _define(kind: Any, definitions: dict[str, str]) -> str:
    """Adds the .msg text of a dataclass and of those within it, and gives its type name."""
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
    return "string" if issubclass(hint, str) else _FIELD_TYPES[hint]
