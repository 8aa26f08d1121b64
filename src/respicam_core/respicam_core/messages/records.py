"""Records to and from respicam_msgs, field by field: the two share names and types."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from enum import StrEnum
from functools import cache
from typing import Any, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_core.messages import Build
from respicam_core.messages.camera_info import camera_info_message, camera_of
from respicam_core.messages.header import header_message, stamp_of
from respicam_core.messages.images import image_message, pixels_of
from respicam_core.messages.scene import cloud_message, drawing_message
from respicam_core.records import Cloud, Drawing, Picture, Record
from respicam_core.topics import TOPICS

RecordT = TypeVar("RecordT", bound=Record)


class _Codec(NamedTuple):
    encode: Callable[[Build, Any, Any], Any]  # takes build, the header and the value
    decode: Callable[[Any], Any]


def record_message(build: Build, record: Record) -> Any:
    """Return a record as its message."""
    header = header_message(build, record.stamp_s, record.frame_id)
    if isinstance(record, Picture):
        return image_message(build, header, record.pixels)
    if isinstance(record, Cloud):
        return cloud_message(build, header, record)
    if isinstance(record, Drawing):
        return drawing_message(build, header, record)
    return build(TOPICS[type(record)].message, header=header, **_encoded(build, header, record))


def record_of(kind: type[RecordT], message: Any) -> RecordT:
    """Return a message as a record of this kind."""
    frame_id = message.header.frame_id
    return kind(stamp_s=stamp_of(message), frame_id=frame_id, **_decoded(kind, message))


def _encoded(build: Build, header: Any, value: Any) -> dict[str, Any]:
    return {
        name: codec.encode(build, header, getattr(value, name))
        for name, codec in _codecs(value.__class__).items()
    }


def _decoded(kind: Any, message: Any) -> dict[str, Any]:
    codecs = _codecs(kind).items()  # an earlier release's message lacks some
    return {n: codec.decode(getattr(message, n)) for n, codec in codecs if hasattr(message, n)}


@cache
def _codecs(kind: Any) -> dict[str, _Codec]:
    hints = get_type_hints(kind)
    in_header = {each.name for each in fields(Record)}
    return {name: _codec(hint) for name, hint in hints.items() if name not in in_header}


def _codec(hint: Any) -> _Codec:
    if hint in (bool, int, float, str):
        return _Codec(lambda _build, _header, value: hint(value), hint)
    if hint == Array | None:
        # A copy, since a view would keep the whole message's bytes for as long as the picture.
        return _Codec(image_message, lambda image: pixels_of(image).copy() if image.width else None)
    if hint == CameraModel | None:
        return _Codec(camera_info_message, lambda info: camera_of(info) if info.width else None)
    if get_origin(hint) is tuple:
        return _sequence_codec(get_args(hint)[0])
    if is_dataclass(hint) and isinstance(hint, type):
        name = f"respicam_msgs/msg/{hint.__name__}"
        return _Codec(
            lambda build, header, value: build(name, **_encoded(build, header, value)),
            lambda message: hint(**_decoded(hint, message)),
        )
    if issubclass(hint, StrEnum):
        return _Codec(lambda _build, _header, value: str(value), hint)
    raise TypeError(f"no message field can hold {hint}")


def _sequence_codec(item_hint: Any) -> _Codec:
    if item_hint is float:
        return _Codec(
            lambda _build, _header, values: np.array(values, np.float64),
            lambda values: tuple(values.tolist()),
        )
    item = _codec(item_hint)
    return _Codec(
        lambda build, header, values: [item.encode(build, header, value) for value in values],
        lambda values: tuple(map(item.decode, values)),
    )
