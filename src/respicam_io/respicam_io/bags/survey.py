"""Finds a bag's cameras from each topic's first message, and refuses those it cannot measure."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_core.errors import InputError
from respicam_core.messages.camera_info import camera_of
from respicam_core.messages.header import stamp_of
from respicam_core.topics import SECOND_CAMERA_NAMESPACE
from respicam_io import camera_topics, payloads
from respicam_io.bags.bag import Bag
from respicam_io.bags.storage import UNDECODABLE
from respicam_io.camera_topics import ImageTopic
from respicam_io.message_types import CAMERA_INFO, COMPRESSED_IMAGE, IMAGE
from respicam_io.settings import ReadSettings

_SDK_UNITS = "/option/Depth Units/value"


@dataclass(frozen=True)
class RecordedCamera:
    """One camera's topics, and what its first messages said."""

    depth_topic: str
    info_topic: str
    infrared_topic: str | None
    colour_topic: str | None
    model: CameraModel
    depth_unit_mm: float
    first_stamp_s: float
    first_log_time_s: float


class Survey:
    """The image topics of a bag."""

    def __init__(self, bag: Bag) -> None:
        self._bag = bag
        self._first = bag.first_messages(
            [
                topic
                for topic, type_name in bag.topics.items()
                if type_name in (IMAGE, COMPRESSED_IMAGE, CAMERA_INFO) or topic.endswith(_SDK_UNITS)
            ]
        )
        self._images = []
        for topic, stored in self._first.items():
            if stored.type_name in (IMAGE, COMPRESSED_IMAGE):
                with suppress(*UNDECODABLE):  # only the topics that we go on to use must be sound
                    image = stored.decoded()
                    encoding, raw = payloads.encoding_of(image), payloads.is_raw(image)
                    self._images.append(ImageTopic(topic, encoding, image.header.frame_id, raw))
        self.depth_topics = camera_topics.depth_candidates(self._images)

    def cameras(self, settings: ReadSettings) -> list[RecordedCamera]:
        """The main camera, and the second if there is one."""
        second = self._named(settings.second_depth_topic) if settings.second_depth_topic else None
        main = self._named(settings.depth_topic) if settings.depth_topic else self._only(second)
        if second and second.base == main.base:
            raise InputError(f"Both cameras are {main.name}. Give the second its own depth topic.")
        second = second or self._second_beside(main)
        return [self._camera(depth) for depth in (main, second) if depth]

    def _named(self, name: str) -> ImageTopic:
        for image in (*self.depth_topics, *self._images):
            if name.strip("/") in (image.name.strip("/"), image.base.strip("/")):
                return image
        raise InputError(f"{self._bag.path} has no images on {name}. {self._bag.listing()}")

    def _only(self, second: ImageTopic | None) -> ImageTopic:
        taken = [second, *map(self._second_beside, self.depth_topics)]
        candidates = [each for each in self.depth_topics if each not in taken]
        if not candidates:
            raise InputError(
                f"{self._bag.path} has no depth topic. Record the driver's depth image "
                f"(16UC1, 32FC1 or compressedDepth) and its CameraInfo. {self._bag.listing()}"
            )
        if len(candidates) > 1:
            raise InputError(
                f"{self._bag.path} has several depth topics. Choose one with --depth-topic, and "
                "a second camera on the same patient with --second-depth-topic:"
                + "".join(f"\n  {each.name}" for each in candidates)
            )
        return candidates[0]

    def _second_beside(self, main: ImageTopic) -> ImageTopic | None:
        """The same topic under second/, as a monitor with two cameras has it."""
        others = (each for each in self.depth_topics if each.base != main.base)
        second = f"/{SECOND_CAMERA_NAMESPACE}/"
        return next((e for e in others if e.base.replace(second, "/", 1) == main.base), None)

    def _camera(self, depth: ImageTopic) -> RecordedCamera:
        with self._reading(depth.name) as image:
            shape = payloads.depth_mm_of(image).shape
        info_topics = [topic for topic, s in self._first.items() if s.type_name == CAMERA_INFO]
        info_topic = camera_topics.info_topic_for(depth, info_topics)
        if not info_topic:
            raise InputError(
                f"{depth.name} is uncalibrated: {self._bag.path} has no CameraInfo for it, so no "
                f"volume can be measured. Record {depth.info_topic} too. {self._bag.listing()}"
            )
        with self._reading(info_topic) as info:
            model = camera_of(info)
            if (model.height, model.width) != shape:
                raise InputError(
                    f"This calibration is for {model.width}×{model.height} pixels, but the depth "
                    f"has {shape[1]}×{shape[0]}. Record the CameraInfo of the depth image itself."
                )
        infrared = camera_topics.infrared_for(depth, self._images)
        colour = camera_topics.colour_for(depth, self._images)
        return RecordedCamera(
            depth_topic=depth.name,
            info_topic=info_topic,
            infrared_topic=self._fitting(infrared, payloads.infrared_of, shape),
            colour_topic=self._fitting(colour, payloads.rgb_of, shape),
            model=model,
            depth_unit_mm=self._depth_unit_mm(depth),
            first_stamp_s=stamp_of(image),
            first_log_time_s=self._first[depth.name].log_time_s,
        )

    def _fitting(
        self, images: Sequence[ImageTopic], decode: Callable[[Any], Array], shape: tuple[int, ...]
    ) -> str | None:
        for image in images:
            with suppress(*UNDECODABLE):
                if decode(self._first[image.name].decoded()).shape[:2] == shape:
                    return image.name
        return None

    def _depth_unit_mm(self, depth: ImageTopic) -> float:
        if (topic := depth.camera + _SDK_UNITS) not in self._first:
            return 1.0
        with self._reading(topic) as metres:
            if not 1e-6 <= metres.data <= 0.1:
                raise InputError(f"{metres.data:g} m is no depth unit. Record it again.")
            return round(1000 * metres.data, 6)

    @contextmanager
    def _reading(self, topic: str) -> Iterator[Any]:
        """Gives a topic's first message, and names the topic in any refusal."""
        try:
            yield self._first[topic].decoded()
        except UNDECODABLE as error:
            raise InputError(f"Cannot use {topic} in {self._bag.path}. {error}") from None
