"""The message types, for use without ROS. Ours follow from the records' own fields."""

from __future__ import annotations

from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_core.records import (
    BodyView,
    MaskedFrame,
    Notice,
    Record,
    SecondTorsoFrame,
    TorsoFrame,
    View,
)
from respicam_core.topics import RESULT_TOPICS, TOPICS

TIME = "builtin_interfaces/msg/Time"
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
_CAMERA_FIELDS = {
    "std_msgs/msg/Header": "builtin_interfaces/Time stamp, string frame_id",
    "sensor_msgs/msg/RegionOfInterest": (
        "uint32 x_offset, uint32 y_offset, uint32 height, uint32 width, bool do_rectify"
    ),
    IMAGE: (
        "std_msgs/Header header, uint32 height, uint32 width, string encoding, "
        "uint8 is_bigendian, uint32 step, uint8[] data"
    ),
    COMPRESSED_IMAGE: "std_msgs/Header header, string format, uint8[] data",
    CAMERA_INFO: (
        "std_msgs/Header header, uint32 height, uint32 width, string distortion_model, "
        "float64[] d, float64[9] k, float64[9] r, float64[12] p, uint32 binning_x, "
        "uint32 binning_y, RegionOfInterest roi"
    ),
}


@cache
def typestore(with_results: bool = False) -> Typestore:
    """Return Jazzy's types, and ours on request. Humble's are the same for all that we read."""
    if not with_results:
        return get_typestore(Stores.ROS2_JAZZY)
    definitions: dict[str, str] = {}
    for kind in (*RESULT_TOPICS, *REGION_KINDS, MaskedFrame):
        if TOPICS[kind].message.endswith(f"/{kind.__name__}"):  # a second camera's is the first's
            _define(kind, definitions)
    return _registered(typestore(), definitions)


@cache
def _camera_store() -> Typestore:
    definitions = {name: listed.replace(", ", "\n") for name, listed in _CAMERA_FIELDS.items()}
    return _registered(get_typestore(Stores.EMPTY), definitions)


@cache
def _torso_store() -> Typestore:
    definitions: dict[str, str] = {}
    _define(TorsoFrame, definitions)
    return _registered(_camera_store(), definitions)


def _registered(store: Typestore, definitions: dict[str, str]) -> Typestore:
    """Return the store, with the types of these .msg texts added to it."""
    types = {}
    for name, text in definitions.items():
        types.update(get_types_from_msg(text, name))
    store.register(types)
    return store


def store_for(type_name: str) -> Typestore:
    """Return the smallest store that knows this type, since every type takes time to define."""
    if type_name in _CAMERA_FIELDS or type_name == TIME:
        return _camera_store()
    if type_name == TOPICS[TorsoFrame].message:
        return _torso_store()
    return typestore(True) if type_name.startswith("respicam_msgs/") else typestore()


def build(type_name: str, /, **values: Any) -> Any:
    """Return a message of this type with these fields. The others are zero or empty, as in ROS."""
    return store_for(type_name).types[type_name](**_defaults(type_name) | values)


@cache
def _defaults(type_name: str) -> dict[str, Any]:
    return {name: _default(*kind) for name, kind in store_for(type_name).fielddefs[type_name][1]}


def _default(node: Nodetype, detail: Any) -> Any:
    if node is Nodetype.NAME:
        return build(detail)
    if node is Nodetype.BASE:
        return "" if detail[0] == "string" else 0
    (inner, base), length = detail
    is_numeric = inner is Nodetype.BASE and base[0] != "string"
    return np.zeros(length * (node is Nodetype.ARRAY), base[0]) if is_numeric else []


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
