"""Opens a bag as the kind of recording that it holds."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path

from respicam_core.errors import InputError
from respicam_core.topics import RESULT_TOPICS, SECOND_CAMERA_NAMESPACE
from respicam_io.bags.bag import Bag
from respicam_io.bags.recordings import DepthBag, ResultsBag
from respicam_io.bags.survey import Survey
from respicam_io.base import Recording
from respicam_io.message_types import RESULT_KINDS
from respicam_io.settings import ReadSettings


def open_bag(path: Path, settings: ReadSettings) -> Recording:
    """The bag's frames if it has any, or else the results in it."""
    bag = Bag(path)
    beds = _result_topics_by_bed(bag)
    for topics in beds.values():
        if settings.depth_topic in topics:
            return ResultsBag(bag, settings, topics)
    survey = Survey(bag)
    if survey.depth_topics or settings.depth_topic or not beds:
        return DepthBag(bag, settings, survey.cameras(settings))
    if len(beds) > 1:
        raise InputError(
            f"{path} holds the results of several beds. Choose one by giving --depth-topic any "
            f"of its topics. {bag.listing()}"
        )
    return ResultsBag(bag, settings, *beds.values())


def _result_topics_by_bed(bag: Bag) -> dict[str, list[str]]:
    beds = defaultdict(list)
    for topic, type_name in bag.topics.items():
        namespace, _, name = topic.rpartition("/")
        kind = RESULT_KINDS.get(type_name)
        is_second = namespace.endswith(f"/{SECOND_CAMERA_NAMESPACE}")  # a camera, not a bed
        if kind and name == RESULT_TOPICS[kind].name and not is_second:
            beds[namespace].append(topic)
    return beds
