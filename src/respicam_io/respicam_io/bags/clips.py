"""The masked clips that a bag of the torso keeps of its alarms and its spells of searching."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from respicam_core.errors import InputError
from respicam_core.records import Frame
from respicam_io.bags.bag import Bag
from respicam_io.bags.depth_bag import DepthBag
from respicam_io.bags.survey import TopicSurvey
from respicam_io.settings import ReadSettings

CLIPS_FOLDER = "clips"


class Clips:
    """The clips of one recording; none for any other input."""

    def __init__(self, recording: Path) -> None:
        self._spans_s: dict[Path, tuple[float, float]] = {}
        folder = Bag(recording).path if recording.is_dir() else recording.parent
        for path in sorted((folder / CLIPS_FOLDER).glob("[!.]*")):
            with suppress(InputError):  # it was cut off before its first frame
                clip = _opened(path, ReadSettings())
                self._spans_s[path] = clip.origin_s, clip.origin_s + clip.duration_s

    def frames(self, from_stamp_s: float, until_stamp_s: float) -> Iterator[Frame]:
        """Yield the frames that the clips hold of a stretch."""
        for path, (first_s, last_s) in self._spans_s.items():
            if first_s < until_stamp_s and not last_s < from_stamp_s:
                with suppress(InputError):  # its last frame is before the stretch
                    part = ReadSettings(start_s=max(from_stamp_s - first_s, 0.0))
                    for record in _opened(path, part).records():
                        if isinstance(record, Frame):
                            if record.stamp_s >= until_stamp_s:
                                return
                            yield record


def _opened(path: Path, settings: ReadSettings) -> DepthBag:
    bag = Bag(path)
    return DepthBag(bag, settings, TopicSurvey(bag).cameras(settings))
