"""Tells from names and encodings which image topics are a camera's depth, infrared and colour."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from respicam_core.messages.images import DEPTH_ENCODINGS

_TRANSPORT = re.compile(r"/(compressed|compressedDepth)$")
_SDK_IMAGE = "/image/data"  # the RealSense SDK's own layout
_INFRARED = re.compile(r"(^|[/_])(ir|infra\d?|infrared)([/_]|$)", re.IGNORECASE)
_RIGHT_EYE = re.compile(r"infra2|infrared_2|right", re.IGNORECASE)
_COLOUR = re.compile(r"colou?r|rgb", re.IGNORECASE)


@dataclass(frozen=True)
class ImageTopic:
    """A topic, as its first message shows it."""

    name: str
    encoding: str
    frame_id: str
    raw: bool = True

    @property
    def base(self) -> str:
        """The topic's name without the transport's ending."""
        return _TRANSPORT.sub("", self.name)

    @property
    def is_from_sdk(self) -> bool:
        """Whether the RealSense SDK recorded it, and not a ROS driver."""
        return self.base.endswith(_SDK_IMAGE)

    @property
    def camera(self) -> str:
        """What one camera's topics all begin with."""
        return "/".join(self.base.split("/")[: -3 if self.is_from_sdk else -2])

    @property
    def stream(self) -> str:
        """The rest of the name, such as /ir/image_raw."""
        return self.base.removeprefix(self.camera)

    @property
    def info_topics(self) -> list[str]:
        """Where its CameraInfo belongs. The SDK has had several places."""
        beside = self.beside("camera_info")
        if self.is_from_sdk:
            stream = self.base.removesuffix(_SDK_IMAGE)
            return [beside, f"{stream}/info/camera_info", f"{stream}/camera_info"]
        return [beside]

    def beside(self, name: str) -> str:
        """Return the topic of this name in the image's own namespace."""
        return re.sub("[^/]*$", name, self.base, count=1)

    @property
    def is_infrared(self) -> bool:
        """Whether its name says that it is infrared."""
        return bool(_INFRARED.search(self.stream))


def depth_candidates(images: Sequence[ImageTopic]) -> list[ImageTopic]:
    """Return the topics that may hold depth; of one picture in several transports, the best."""
    possible = [each for each in images if not each.is_infrared]
    deep = [each for each in possible if each.encoding in DEPTH_ENCODINGS]
    named = [each for each in deep if "depth" in each.name.lower()]
    # A bare "jpeg" or "png" says nothing of what was compressed.
    vague = [
        each
        for each in possible
        if not each.raw and each.encoding in ("jpeg", "png") and "depth" in each.stream.lower()
    ]
    found = named or deep or [each for each in vague if not _COLOUR.search(each.stream)]
    best_last = sorted(found, key=lambda each: (each.raw, each.name.endswith("Depth")))
    return sorted({each.base: each for each in best_last}.values(), key=lambda each: each.name)


def info_topic_for(depth: ImageTopic, info_topics: Collection[str]) -> str | None:
    """Return the CameraInfo beside the depth image, or else the only one that names depth."""
    for topic in depth.info_topics:
        if topic in info_topics:
            return topic
    if _COLOUR.search(depth.stream):
        return None  # depth that is aligned to colour has the colour lens
    pattern = re.compile(re.escape(depth.camera) + r"/depth[^/]*info$")
    near = [name for name in info_topics if pattern.match(name)]
    return near[0] if len(near) == 1 else None


def infrared_for(depth: ImageTopic, images: Sequence[ImageTopic]) -> list[ImageTopic]:
    """Return the infrared topics that share the depth's point of view, best first."""
    if _COLOUR.search(depth.stream) or _COLOUR.search(depth.frame_id):
        return []
    mates = _mates(depth, images)
    return [each for each in mates if each.is_infrared and not _RIGHT_EYE.search(each.stream)]


def colour_for(depth: ImageTopic, images: Sequence[ImageTopic]) -> list[ImageTopic]:
    """Return the colour topics that are aligned with the depth, best first."""
    return [
        each
        for each in _mates(depth, images)
        if _COLOUR.search(each.stream)
        and each.encoding not in DEPTH_ENCODINGS
        and each.frame_id == depth.frame_id
        and not each.is_from_sdk  # which gives every stream the same frame, and aligns none
    ]


def _mates(depth: ImageTopic, images: Sequence[ImageTopic]) -> list[ImageTopic]:
    mates = (each for each in images if each.camera == depth.camera and each.base != depth.base)
    return sorted(mates, key=lambda each: (not each.raw, each.name))
