"""Stages as a user would write them."""

import time
from dataclasses import dataclass
from functools import partial

import numpy as np

from respicam_core.records import Frame, Notice, Picture, Record
from respicam_core.settings import Settings, setting
from respicam_core.stage import Stage


@dataclass(frozen=True, kw_only=True, eq=False)
class Distance(Record):
    median_mm: float
    label: str


class SlowPicture(Picture):
    pass


@dataclass(frozen=True)
class RulerSettings(Settings):
    label: str = setting("", "Goes into each record")
    offset_mm: float = setting(0.0, "Added to the distance", low=0, high=100)


class Ruler(Stage[RulerSettings]):
    name = "ruler"
    settings_type = RulerSettings
    inputs = (Frame,)
    outputs = (Distance, SlowPicture)

    def push(self, record):
        median_mm = np.median(record.depth_mm) + self.settings.offset_mm
        distance = Distance(stamp_s=record.stamp_s, median_mm=median_mm, label=self.settings.label)
        return [distance, *self.draw(SlowPicture, partial(paint_slowly, record))]


def paint_slowly(frame):
    time.sleep(1)
    yield SlowPicture(stamp_s=frame.stamp_s, pixels=np.zeros((2, 2), np.uint8))


class Announcer(Stage):
    name = "announcer"
    inputs = (Distance,)
    outputs = (Notice,)
    count = 0

    def push(self, record):
        self.count += 1
        text = f"The bed is {record.median_mm:.0f} mm away."
        return [Notice(stamp_s=record.stamp_s, kind="distance", message=text)] * (
            self.count % 30 == 0
        )
