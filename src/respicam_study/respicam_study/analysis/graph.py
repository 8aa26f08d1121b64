"""The stages that a recording passes through."""

from __future__ import annotations

from collections.abc import Collection, Container, Sequence
from typing import Any

import cv2

from respicam_bringup.nodes import STAGES, stages_for
from respicam_bringup.parameters import Parameters, settings_for
from respicam_core.pipeline import Pipeline
from respicam_core.records import Frame, Record, SecondFrame, SecondTorsoFrame, TorsoFrame
from respicam_core.stage import Stage
from respicam_io.recording import Content


def offline_pipeline(
    parameters: Parameters | None = None,
    content: Content = Content.DEPTH,
    *,
    bands: bool = False,
    watched: Container[type[Record]] = (),
    only: Collection[str] = STAGES,
) -> Pipeline:
    """The stages for this content, or `only` those named, with settings by node name."""
    cv2.setNumThreads(1)  # handing such small pictures to threads costs more than it gains
    names = [name for name in stages_for(content, bands=bands) if name in only]
    stages = [_stage(name, parameters or {}) for name in names]
    if content is Content.DEPTH and "roi_detector" in names:
        detector = {"detector": stages[0].settings.detector}
        stages.append(_SecondCamera(_stage("roi_detector", {"roi_detector": detector})))
    return Pipeline(stages, watched)


def _stage(name: str, parameters: Parameters) -> Stage[Any]:
    stage_type = STAGES[name].stage_type
    assert stage_type is not None
    return stage_type(settings_for(name, parameters))


class _SecondCamera(Stage[Any]):
    """Does for a second region stage what its namespace does live."""

    name = "second/roi_detector"
    inputs = (SecondFrame,)
    outputs = (SecondTorsoFrame,)

    def __init__(self, region: Stage[Any]) -> None:
        super().__init__(region.settings)
        self._region = region

    def push(self, record: Record) -> Sequence[Record]:
        made = self._region.push(Frame(**vars(record)))
        return [SecondTorsoFrame(**vars(each)) for each in made if isinstance(each, TorsoFrame)]
