"""Finds a bag's cameras from each topic's first message, and refuses those it cannot measure."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_core.errors import InputError
from respicam_core.messages.camera_info import camera_of, is_rectified, read_camera_info
from respicam_core.messages.definitions import CAMERA_INFO, COMPRESSED_IMAGE, IMAGE
from respicam_core.topics import SECOND_CAMERA_NAMESPACE
from respicam_io import camera_topics, payloads
from respicam_io.bags import realsense_sdk
from respicam_io.bags.bag import Bag
from respicam_io.bags.storage import UNDECODABLE
from respicam_io.calibration import check_fit
from respicam_io.camera_topics import ImageTopic
from respicam_io.settings import ReadSettings


@dataclass(frozen=True)
class RecordedCamera:
    """One camera's topics, and what its first messages said."""

    depth_topic: str
    info_topic: str | None  # None if the model holds throughout
    infrared_topic: str | None
    colour_topic: str | None
    model: CameraModel
    depth_unit_mm: float
    images_by_details: dict[str, str]  # in the RealSense SDK's .db3: where each image's time is


class TopicSurvey:
    """The image topics of a bag."""

    def __init__(self, bag: Bag) -> None:
        self._bag = bag
        self._first = bag.first_messages(
            [
                topic
                for topic, type_name in bag.topics.items()
                if type_name in (IMAGE, COMPRESSED_IMAGE, CAMERA_INFO)
                or realsense_sdk.DETAILS.fullmatch(topic)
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
        """Return the main camera, and the second if there is one."""
        second = self._named(settings.second_depth_topic) if settings.second_depth_topic else None
        main = self._named(settings.depth_topic) if settings.depth_topic else self._only(second)
        if second and second.base == main.base:
            raise InputError(f"Both cameras are {main.name}. Give the second its own depth topic.")
        second = second or self._second_beside(main)
        # A calibration file describes one camera, so it is the main one's.
        others = [self._camera(second, replace(settings, camera_info=""))] if second else []
        return [self._camera(main, settings), *others]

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
        """Return the same topic under second/, as a monitor with two cameras has it."""
        others = (each for each in self.depth_topics if each.base != main.base)
        second = f"/{SECOND_CAMERA_NAMESPACE}/"
        return next((e for e in others if e.base.replace(second, "/", 1) == main.base), None)

    def _camera(self, depth: ImageTopic, settings: ReadSettings) -> RecordedCamera:
        with self._reading(depth.name) as image:
            shape = payloads.depth_mm_of(image).shape
        if settings.camera_info:
            info_topic = None
            model = read_camera_info(Path(settings.camera_info), is_rectified(depth.name))
            check_fit(model, shape)
        else:
            info_topic, model = self._calibration(depth, shape)
        others = [] if settings.depth_only else self._images
        infrared = self._fitting(
            camera_topics.infrared_for(depth, others), payloads.infrared_of, shape
        )
        colour = self._fitting(camera_topics.colour_for(depth, others), payloads.rgb_of, shape)
        details = {each.beside("metadata"): each.name for each in (depth, infrared) if each}
        return RecordedCamera(
            depth_topic=depth.name,
            info_topic=info_topic,
            infrared_topic=infrared.name if infrared else None,
            colour_topic=colour.name if colour else None,
            model=model,
            depth_unit_mm=settings.depth_unit_or(0.0) or self._depth_unit_mm(depth),
            images_by_details={
                topic: image_topic
                for topic, image_topic in details.items()
                if depth.is_from_sdk and self._bag.topics.get(topic) == realsense_sdk.TEXT
            },
        )

    def _calibration(
        self, depth: ImageTopic, shape: tuple[int, ...]
    ) -> tuple[str | None, CameraModel]:
        """Return the depth's CameraInfo topic, if it may change, and the first camera on it."""
        kinds = CAMERA_INFO, realsense_sdk.TEXT
        topics = [topic for topic, each in self._first.items() if each.type_name in kinds]
        topic = camera_topics.info_topic_for(depth, topics)
        if not topic:
            raise InputError(
                f"{depth.name} is uncalibrated: {self._bag.path} has no CameraInfo for it, so no "
                f"volume can be measured. Record {depth.info_topics[0]} too, or give "
                f"--camera-info. {self._bag.listing()}"
            )
        with self._reading(topic) as info:
            if self._first[topic].type_name == CAMERA_INFO:
                changing, model = topic, camera_of(info, is_rectified(depth.name))
            else:
                changing, model = None, realsense_sdk.camera_of_text(info)
            check_fit(model, shape)
        return changing, model

    def _fitting(
        self, images: Sequence[ImageTopic], decode: Callable[[Any], Array], shape: tuple[int, ...]
    ) -> ImageTopic | None:
        for image in images:
            with suppress(*UNDECODABLE):
                if decode(self._first[image.name].decoded()).shape[:2] == shape:
                    return image
        return None

    def _depth_unit_mm(self, depth: ImageTopic) -> float:
        for topic in self._first:
            if topic.startswith(f"{depth.camera}/option/"):
                with self._reading(topic) as option:
                    return realsense_sdk.depth_unit_mm(option)
        return 1.0

    @contextmanager
    def _reading(self, topic: str) -> Iterator[Any]:
        """Give a topic's first message, and name the topic in any refusal."""
        try:
            yield self._first[topic].decoded()
        except UNDECODABLE as error:
            raise InputError(f"Cannot use {topic} in {self._bag.path}. {error}") from None
