"""What the RealSense SDK's own recordings keep apart from their images, often as text."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from respicam_core.camera import CameraModel
from respicam_core.errors import InputError
from respicam_io.bags.storage import UNDECODABLE, Stored

TEXT = "std_msgs/msg/String"
# The topics of a depth unit, a lens and a frame's details; with a space in a .bag's.
DETAILS = re.compile(r"/device_\d+/.*/(option/Depth[ _]Units/value|camera_info|image/metadata)")
_UNITS_M = (1e-6, 0.1)  # the SDK's own range lies within this


def fields_of(message: Any) -> dict[str, str]:
    """Return the fields of a text message such as `width=640;height=480`."""
    return dict(field.partition("=")[::2] for field in message.data.split(";"))


def depth_unit_mm(message: Any) -> float:
    """Return the depth unit that an option's message states in metres."""
    metres = float(message.data)
    if not _UNITS_M[0] <= metres <= _UNITS_M[1]:
        raise InputError(f"{metres:g} m is no depth unit. Give the true one with --depth-unit.")
    return round(1000 * metres, 6)


def camera_of_text(message: Any) -> CameraModel:
    """Return the camera that a .db3 recording describes in text."""
    fields = fields_of(message)
    return CameraModel(
        width=int(fields["width"]),
        height=int(fields["height"]),
        fx=float(fields["fx"]),
        fy=float(fields["fy"]),
        cx=float(fields["ppx"]),
        cy=float(fields["ppy"]),
        distortion=tuple(map(float, fields["coeffs"].split(","))),
    )


def with_exposure_times(
    messages: Iterable[Stored], images_by_details: dict[str, str]
) -> Iterator[Stored]:
    """Give each image the stamp and the depth unit in the details that follow it.

    In a .db3, an image's own stamp only tells when the recorder got it, since it was started.
    """
    waiting: dict[str, Stored] = {}
    image_topics = set(images_by_details.values())
    for stored in messages:
        if stored.topic in image_topics:
            waiting[stored.topic] = stored
        elif stored.topic not in images_by_details:
            yield stored
        elif image := waiting.pop(images_by_details[stored.topic], None):
            with suppress(*UNDECODABLE):
                fields = fields_of(stored.decoded())
                stamp_s, unit_m = (
                    float(fields["timestamp"]) / 1000,
                    float(fields.get("depth_units", 0)),
                )
                if math.isfinite(stamp_s):
                    unit_mm = round(1000 * unit_m, 6) if _UNITS_M[0] <= unit_m <= _UNITS_M[1] else 0
                    yield image._replace(exposure_s=stamp_s, depth_unit_mm=unit_mm)
