"""The stages that a recording passes through."""

from __future__ import annotations

from collections.abc import Collection, Container, Sequence
from typing import Any

import cv2

from respicam_core.age import age_in_days
from respicam_core.graph.nodes import STAGES, stages_for
from respicam_core.graph.parameters import Parameters, settings_for
from respicam_core.pipeline import Pipeline
from respicam_core.records import Frame, Patient, Record, SecondFrame, SecondTorsoFrame, TorsoFrame
from respicam_core.stage import Stage
from respicam_io.recording import Content

BANDS_BLOCK_S = 1.0  # so that the alarms get each phase angle in its turn
MODELS = ("detector", "body_model")  # the region stage's settings that hold for any camera


def offline_pipeline(
    parameters: Parameters | None = None,
    content: Content = Content.DEPTH,
    *,
    bands: bool = False,
    watched: Container[type[Record]] = (),
    only: Collection[str] = STAGES,
    own: Sequence[Stage[Any]] = (),
) -> Pipeline:
    """Return the stages for this content, or `only` those named, and then the user's `own`."""
    cv2.setNumThreads(1)  # handing such small pictures to threads costs more than it gains
    names = [name for name in stages_for(content, bands=bands) if name in only]
    stages = [_stage(name, parameters or {}) for name in names]
    if content is Content.DEPTH and "roi_detector" in names:
        first = vars(stages[0].settings)
        models = {name: first[name] for name in first.keys() & MODELS}
        stages.append(_SecondCamera(_stage("roi_detector", {"roi_detector": models})))
    return Pipeline([*stages, *own], watched)


def region_pipeline(
    parameters: Parameters, watched: Container[type[Record]] = (), own: Sequence[Stage[Any]] = ()
) -> Pipeline:
    """Return the region stage alone, told the patient's age as the alarm stage would tell it."""
    pipeline = offline_pipeline(parameters, only=["roi_detector"], watched=watched, own=own)
    age = vars(settings_for("alarm", parameters))["age"]
    pipeline.routed([Patient(stamp_s=0.0, age=age, age_days=age_in_days(age))])
    return pipeline


def _stage(name: str, parameters: Parameters) -> Stage[Any]:
    stage_type = STAGES[name].stage_type
    assert stage_type is not None
    return stage_type(settings_for(name, parameters))


class _SecondCamera(Stage[Any]):
    """Does for a second region stage what its namespace does live."""

    name = "second/roi_detector"
    inputs = (SecondFrame, Patient)
    outputs = (SecondTorsoFrame,)

    def __init__(self, region: Stage[Any]) -> None:
        super().__init__(region.settings)
        self._region = region

    def push(self, record: Record) -> Sequence[Record]:
        made = self._region.push(record if isinstance(record, Patient) else Frame(**vars(record)))
        return [SecondTorsoFrame(**vars(each)) for each in made if isinstance(each, TorsoFrame)]
