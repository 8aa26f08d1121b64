"""Opens a bag as the kind of recording that it holds."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path

from respicam_core.errors import InputError
from respicam_core.messages.definitions import REGION_KINDS
from respicam_core.records import Record
from respicam_core.topics import RESULT_TOPICS, SECOND_CAMERA_NAMESPACE, TOPICS
from respicam_io.bags.bag import Bag
from respicam_io.bags.depth_bag import DepthBag
from respicam_io.bags.record_bag import RecordBag
from respicam_io.bags.survey import TopicSurvey
from respicam_io.base import Recording
from respicam_io.settings import ReadSettings


def open_bag(path: Path, settings: ReadSettings) -> Recording:
    """Open a bag's frames if it has any, or else its torso, or else the results in it."""
    bag = Bag(path)
    beds = _own_topics_by_bed(bag)
    for kinds in beds.values():
        if settings.depth_topic in kinds:
            return RecordBag(bag, settings, kinds)
    survey = TopicSurvey(bag)
    if survey.depth_topics or settings.depth_topic or not beds:
        return DepthBag(bag, settings, survey.cameras(settings))
    if len(beds) > 1:
        raise InputError(
            f"{path} holds the results of several beds. Choose one by giving --depth-topic any "
            f"of its topics. {bag.listing()}"
        )
    return RecordBag(bag, settings, *beds.values())


def _own_topics_by_bed(bag: Bag) -> dict[str, dict[str, type[Record]]]:
    """Return for each bed's namespace the kind of record on each of its topics."""
    beds: dict[str, dict[str, type[Record]]] = defaultdict(dict)
    for kind in (*RESULT_TOPICS, *REGION_KINDS):
        ending = f"/{TOPICS[kind].name}"
        for topic, type_name in bag.topics.items():
            namespace = topic.removesuffix(ending)
            is_second = namespace.endswith(f"/{SECOND_CAMERA_NAMESPACE}")  # a camera, not a bed
            if topic.endswith(ending) and type_name == TOPICS[kind].message and not is_second:
                beds[namespace][topic] = kind
    return beds
