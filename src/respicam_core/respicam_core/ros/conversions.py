"""Records to and from rclpy's message classes."""

from __future__ import annotations

import array
import importlib
import json
import math
from dataclasses import asdict
from functools import cache
from typing import Any

import numpy as np

from respicam_core.messages.header import stamp_of
from respicam_core.messages.images import pixels_of
from respicam_core.messages.records import record_message, record_of
from respicam_core.records import Picture, Record
from respicam_core.topics import JSON_MESSAGE, topic_of


@cache
def message_class(name: str) -> Any:
    """The class for a name such as "sensor_msgs/msg/Image"."""
    module, _, class_name = name.replace("/", ".").rpartition(".")
    return getattr(importlib.import_module(module), class_name)


def build(type_name: str, /, **values: Any) -> Any:
    """Return an rclpy message of a type such as "std_msgs/msg/Header"."""
    for name, value in values.items():
        if isinstance(value, np.ndarray):
            # rclpy checks any other sequence element by element.
            values[name] = packed = array.array(value.dtype.char)
            packed.frombytes(value.view(np.uint8).data)
    return message_class(type_name)(**values)


def to_message(record: Record) -> Any:
    """Return a record as its topic's message. A user's own class travels as a JSON object."""
    if topic_of(type(record)).message == JSON_MESSAGE:
        return build(JSON_MESSAGE, data=json.dumps(_plain(asdict(record)), default=str))
    return record_message(build, record)


def from_message(kind: type[Record], message: Any) -> Record:
    """Return the record that `to_message` made this message of."""
    if topic_of(kind).message == JSON_MESSAGE:
        values = json.loads(message.data).items()
        return kind(**{name: math.nan if value is None else value for name, value in values})  # type: ignore[arg-type]
    if issubclass(kind, Picture):
        frame_id = message.header.frame_id
        return kind(stamp_s=stamp_of(message), frame_id=frame_id, pixels=pixels_of(message))
    return record_of(kind, message)


def _plain(value: Any) -> Any:
    """Return a value in JSON's own types, with null for a number that is unknown."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
