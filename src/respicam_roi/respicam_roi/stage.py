"""Frames in; the torso's crop and the state of the view out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from respicam_core.records import (
    DepthPicture,
    Fault,
    Frame,
    Notice,
    Patient,
    Record,
    RegionPicture,
    State,
    TorsoFrame,
    View,
)
from respicam_core.stage import Stage
from respicam_roi import crops
from respicam_roi.aiming import advice, aim_of
from respicam_roi.camera_watch import CameraWatch, Verdict
from respicam_roi.detector import load_detector
from respicam_roi.follower import Follower
from respicam_roi.pictures import depth_picture, region_picture
from respicam_roi.proposals import Detect
from respicam_roi.region import Region
from respicam_roi.settings import RegionSettings

VIEW_EVERY_S = 0.19
PICTURE_EVERY_S = 0.19


class RegionStage(Stage[RegionSettings]):
    name = "roi_detector"
    settings_type = RegionSettings
    inputs = (Frame, Patient)
    outputs = (TorsoFrame, View, Notice, RegionPicture, DepthPicture)

    def __init__(self, settings: RegionSettings, detect: Detect | None = None) -> None:
        """`detect` gives boxes in place of the detector that the settings name."""
        super().__init__(settings)
        self.detector = None if detect else load_detector(settings.detector)
        self._detect = self.detector.detect if self.detector else detect
        self._watch = CameraWatch()
        self._follower: Follower | None = None
        self._region: Region | None = None
        self._patient: Patient | None = None
        self._segment = 0
        self._view = View(stamp_s=-math.inf, state=State.NO_SIGNAL)
        self._pictured_s = -math.inf

    def push(self, record: Record) -> Sequence[Record]:
        if isinstance(record, Patient):
            if self._patient and self._patient.admission != record.admission:
                self._follower = None
            self._patient = record
        if not isinstance(record, Frame):
            return ()
        verdict = self._watch.check(record)
        torso = self._torso_frame(record, verdict)
        views = self._views(record, torso, verdict)
        return [*verdict.notices, *views, torso, *self._pictures(record, torso)]

    def configure(self, settings: RegionSettings) -> None:
        if settings != self.settings:
            self._follower = None
        super().configure(settings)

    def _torso_frame(self, frame: Frame, verdict: Verdict) -> TorsoFrame:
        faulty = verdict.fault is not Fault.NONE
        if self._follower and (faulty or verdict.breaks):
            self._follower.interrupt()
        if verdict.breaks or (self._view.fault is not Fault.NONE and not faulty):
            self._segment += 1
        fields = {"state": State.NO_SIGNAL} if faulty else self._seen(frame, verdict.stamp_s)
        return TorsoFrame(
            stamp_s=verdict.stamp_s, frame_id=frame.frame_id, segment=self._segment, **fields
        )

    def _seen(self, frame: Frame, stamp_s: float) -> crops.Fields:
        if frame.depth_mm is None or frame.camera is None:
            pixels = frame.infrared if frame.colour is None else frame.colour
            assert pixels is not None  # a frame without any is a fault
            self._follower = None
            self._use(None)
            return {"state": State.MEASURING, "quality": 1.0, **crops.video_fields(frame, pixels)}
        if self._follower is None or self._follower.camera != frame.camera:
            self._follower = Follower(self.settings, frame.camera, self._detect)
            self._segment += 1
        follower = self._follower
        follower.age_days = self._patient.age_days if self._patient else math.nan
        reading = follower.follow(stamp_s, frame.depth_mm, frame.infrared)
        if reading is None or follower.tracker is None:
            self._use(None)
            return {"state": follower.state, **crops.overview_fields(frame, frame.depth_mm)}
        self._use(region := follower.tracker.region)
        quality = reading.quality if reading.state is State.MEASURING else 0.0
        fields = crops.region_fields(frame, region, reading)
        return {"state": reading.state, "quality": quality, **fields}

    def _use(self, region: Region | None) -> None:
        self._segment += region is not self._region
        self._region = region

    def _views(self, frame: Frame, torso: TorsoFrame, verdict: Verdict) -> list[View]:
        unchanged = (torso.state, verdict.fault) == (self._view.state, self._view.fault)
        if unchanged and torso.stamp_s - self._view.stamp_s < VIEW_EVERY_S:
            return []
        pictures = (frame.depth_mm, frame.infrared, frame.colour)
        height, width = next((each.shape[:2] for each in pictures if each is not None), (0, 0))
        view = View(
            stamp_s=torso.stamp_s,
            frame_id=frame.frame_id,
            state=torso.state,
            fault=verdict.fault,
            detail=verdict.detail,
            source=torso.source,
            quality=torso.quality,
            frame_rate_hz=self._watch.rate.hz,
            image_width=width,
            image_height=height,
            stamp_offset_s=self._watch.stamps.offset_s,
        )
        if (follower := self._follower) and frame.depth_mm is not None and not verdict.detail:
            aim, region = aim_of(follower, frame.depth_mm), self._region
            view = replace(
                view,
                presence=follower.presence,
                detail=advice(follower, aim, torso.hidden_share),
                hidden_share=torso.hidden_share if region else math.nan,
                detector_score=follower.detector_score() if self.is_watched(View) else math.nan,
                outline_px=tuple(region.outline_px.ravel().tolist()) if region else (),
                **aim._asdict(),
            )
        self._view = view
        return [view]

    def _pictures(self, frame: Frame, torso: TorsoFrame) -> list[Record]:
        if torso.stamp_s - self._pictured_s < PICTURE_EVERY_S:
            return []
        self._pictured_s = torso.stamp_s
        painters = {RegionPicture: region_picture, DepthPicture: depth_picture}
        watched = {kind: paint for kind, paint in painters.items() if self.is_watched(kind)}
        painted = {kind: paint(frame, self._region, torso.state) for kind, paint in watched.items()}
        return [
            kind(stamp_s=torso.stamp_s, frame_id=frame.frame_id, pixels=pixels)
            for kind, pixels in painted.items()
            if pixels is not None
        ]
