"""Frames in; the torso's crop and the state of the view out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from respicam_core.errors import InputError
from respicam_core.physiology import trunk_length_mm
from respicam_core.records import (
    ActionKind,
    BedsideAction,
    BodyView,
    DepthPicture,
    DrawnRegion,
    Fault,
    Frame,
    MaskedFrame,
    Notice,
    Patient,
    Record,
    RegionPicture,
    State,
    TorsoFrame,
    View,
)
from respicam_core.records.actions import Agenda
from respicam_core.records.alarms import ANOTHER_PATIENT, PATIENT_FOUND
from respicam_core.signal.pacing import Pacer
from respicam_core.stage import Stage
from respicam_core.stray_frames import StrayFilter
from respicam_roi.output import crops
from respicam_roi.output.aiming import advice, aim_of
from respicam_roi.output.body_view import body_view
from respicam_roi.output.masked import MASKED_EVERY_S, Masker
from respicam_roi.output.pictures import painted
from respicam_roi.output.video_torso import VideoTorso
from respicam_roi.search.body_model import load_body_model
from respicam_roi.search.choice import Detect
from respicam_roi.search.detector import load_detector
from respicam_roi.search.finder import Finder
from respicam_roi.settings import HEAD_DIRECTIONS, RegionSettings, zoomed
from respicam_roi.stream.camera_watch import CameraWatch, StreamState
from respicam_roi.tracking.follower import Follower
from respicam_roi.tracking.region import Region

VIEW_EVERY_S = PICTURE_EVERY_S = 0.2
BODY_EVERY_S = 1.0


class RegionStage(Stage[RegionSettings]):
    """Gives a TorsoFrame for each frame, and now and then a View and a BodyView."""

    name = "roi_detector"
    settings_type = RegionSettings
    inputs = (Frame, Patient, BedsideAction)
    outputs = (
        *(TorsoFrame, View, BodyView, Notice, DrawnRegion),
        *(RegionPicture, DepthPicture, MaskedFrame),
    )

    def __init__(self, settings: RegionSettings, detect: Detect | None = None) -> None:
        """`detect` gives boxes in place of the detector that the settings name."""
        super().__init__(settings)
        self.detector = None if detect else load_detector(settings.detector)
        self._finder = Finder(
            load_body_model(settings.body_model),
            self.detector.detect if self.detector else detect,
            settings.polygon_px(),
        )
        self._video = VideoTorso(self._finder.detect)
        self._strays, self._watch = StrayFilter[Frame](), CameraWatch()
        self._follower: Follower | None = None
        self._region: Region | None = None
        self._segment, self._refusal = 0, ""
        self._view = View(stamp_s=-math.inf, state=State.NO_SIGNAL)
        self._view_turns, self._picture_turns = Pacer(VIEW_EVERY_S), Pacer(PICTURE_EVERY_S)
        self._body_turns = Pacer(BODY_EVERY_S)
        self._masker, self._masked_turns = Masker(self._finder.body_model), Pacer(MASKED_EVERY_S)
        self._agenda, self._told_settings = Agenda(), ("", "")

    def push(self, record: Record) -> Sequence[Record]:
        """Take a frame or a patient, and return the crop, views and pictures that are due."""
        if isinstance(record, Patient):
            self.admit(record)
        elif isinstance(record, BedsideAction) and record.kind is ActionKind.DRAW_REGION:
            self._agenda.append(record)
        frames = self._strays.admitted(record) if isinstance(record, Frame) else []
        return [made for frame in frames for made in self._records(frame)]

    def forget_patient(self) -> None:
        """Search afresh, and drop a region that was drawn for the last patient."""
        self.configure(replace(self.settings, region_px=""))
        self._follower = None

    def configure(self, settings: RegionSettings) -> None:
        """Take new settings, and search afresh if any has changed."""
        if settings != self.settings:
            self._follower = None
            self._finder = replace(self._finder, polygon_px=settings.polygon_px())
        super().configure(settings)

    def _records(self, frame: Frame) -> list[Record]:
        drawn = self._drawn_regions(frame)
        verdict = self._watch.check(frame)
        torso = self._torso_frame(frame, verdict)
        views = [*self._views(frame, torso, verdict), *self._body_views(torso)]
        return [
            *drawn,
            *verdict.notices,
            *views,
            torso,
            *self._pictures(frame, torso),
            *self._notices(torso),
        ]

    def _drawn_regions(self, frame: Frame) -> list[DrawnRegion]:
        """Take any recorded region that is due, and return the settings if they are news."""
        if not frame.camera:
            return []
        width = frame.camera.width
        for action in self._agenda.due(frame.stamp_s):
            values = action.values
            zoom = width / (values.pop("image_width", 0) or width)
            if "region_px" in values:
                values["region_px"] = zoomed(values["region_px"], zoom)
            with suppress(InputError):  # in a coarse clip, it may be too small to be a region
                self.configure(self.settings.changed(values))
        told, self._told_settings = (
            self._told_settings,
            (self.settings.region_px, self.settings.head),
        )
        if told == self._told_settings:
            return []
        region_px, head = self._told_settings
        return [
            DrawnRegion(stamp_s=frame.stamp_s, region_px=region_px, head=head, image_width=width)
        ]

    def _notices(self, torso: TorsoFrame) -> list[Notice]:
        refusal = self._follower.refusal if self._follower else ""
        news = [("region_refused", refusal)] * (refusal not in ("", self._refusal))
        self._refusal = refusal or self._refusal * (torso.state is not State.MEASURING)
        return [
            Notice(stamp_s=torso.stamp_s, frame_id=torso.frame_id, kind=kind, message=message)
            for kind, message in news + self._exchange()
        ]

    def _exchange(self) -> list[tuple[str, str]]:
        """Return the news that another body is measured, on which the alarm stage admits it."""
        if self._follower and self._follower.was_mistaken:
            self._follower.was_mistaken = False
            self.patient = replace(self.patient, admission=self.patient.admission + 1)
            return [
                (PATIENT_FOUND, "Someone nearer the camera's aim breathes too, and is measured.")
            ]
        if self._follower is None or math.isnan(before_mm := self._follower.replaced_mm):
            return []
        self._follower.replaced_mm, now_mm = math.nan, self._follower.identity.length_mm
        expected_mm = trunk_length_mm(self.patient.age_days)
        is_expected = abs(math.log(now_mm / expected_mm)) < abs(math.log(before_mm / expected_mm))
        # This stage knows the new body already, so that admission will be nobody new here.
        age_days = self.patient.age_days if is_expected else math.nan
        self.patient = replace(
            self.patient, admission=self.patient.admission + 1, age_days=age_days
        )
        message = f"The trunk is about {now_mm / 10:.0f} cm long, and was {before_mm / 10:.0f} cm."
        return [(PATIENT_FOUND if is_expected else ANOTHER_PATIENT, message)]

    def _torso_frame(self, frame: Frame, verdict: StreamState) -> TorsoFrame:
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
            fields = self._video.fields(frame, pixels, stamp_s)
            return {"state": State.MEASURING, "quality": 1.0, **fields}
        if self._follower is None or self._follower.camera != frame.camera:
            head = HEAD_DIRECTIONS.get(self.settings.head)
            self._follower = Follower(frame.camera, self._finder, np.array(head) if head else None)
            self._segment += 1
        follower, depth_mm = self._follower, frame.depth_mm
        follower.take_age(self.patient.age_days)
        reading = follower.follow(stamp_s, depth_mm, frame.infrared)
        if reading is None or follower.tracker is None:
            self._use(None)
            if follower.refusal or follower.has_company or follower.identity.others_mm is not None:
                frame = replace(frame, infrared=None, colour=None)  # a rhythm there is not theirs
            return {"state": follower.state, **crops.overview_fields(frame, depth_mm)}
        self._use(region := follower.tracker.region)
        quality = reading.quality if follower.state is State.MEASURING else 0.0
        fields = crops.region_fields(frame, region, reading)
        return {"state": follower.state, "quality": quality, **fields}

    def _use(self, region: Region | None) -> None:
        self._segment += region is not self._region
        self._region = region

    def _views(self, frame: Frame, torso: TorsoFrame, verdict: StreamState) -> list[View]:
        if not self._view_turns.is_due(torso.stamp_s, (torso.state, verdict.fault)):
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
                stirring=follower.is_reached,
                detail=advice(follower, aim, torso.hidden_share),
                hidden_share=torso.hidden_share if region else math.nan,
                outline_px=tuple(region.outline_px.ravel().tolist()) if region else (),
                **aim._asdict(),
            )
        self._view = view
        return [view]

    def _body_views(self, torso: TorsoFrame) -> list[BodyView]:
        if torso.labels is None or not (self._follower and self._follower.tracker):
            return []
        due = self._body_turns.is_due(torso.stamp_s, torso.segment)
        return [body_view(torso, self._follower.tracker)] if due else []

    def _pictures(self, frame: Frame, torso: TorsoFrame) -> list[Record]:
        kinds = (RegionPicture, DepthPicture) if self._picture_turns.is_due(torso.stamp_s) else ()
        paints = {kind: partial(painted, kind, frame, self._region, torso) for kind in kinds}
        pictures = [each for kind, paint in paints.items() for each in self.draw(kind, paint)]
        if self._masked_turns.is_due(torso.stamp_s):
            pictures += self.draw(MaskedFrame, partial(self._masker.masked, frame))
        return pictures
