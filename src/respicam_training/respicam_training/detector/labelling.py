"""Labels a recording's infrared pictures with the region that its breathing motion shows."""

from __future__ import annotations

import math
from pathlib import Path

import cv2
import numpy as np
from tqdm import tqdm

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.pipeline import Pipeline
from respicam_core.records import Frame, RegionSource, State, View
from respicam_io.recording import Content, open_recording
from respicam_io.settings import ReadSettings
from respicam_roi.search.detector.boxes import Box
from respicam_roi.search.detector.window import Cutout, tone_mapped
from respicam_roi.settings import RegionSettings
from respicam_roi.stage import RegionStage
from respicam_training.detector.examples import Example

FIRST_INTERVAL_S = 3.0  # between labels; it doubles whenever there are too many
MOST_LABELS = 48  # from one recording
TILE = (216, 240)
TILES_PER_ROW = 6
GREEN = (0, 255, 0)


def labelled_pictures(path: Path, settings: ReadSettings) -> list[Example]:
    """Spread evenly over the measured time. No picture is labelled empty: it may be an apnoea."""
    recording = open_recording(path, settings)
    if recording.content is not Content.DEPTH:
        raise InputError(f"{path} has no depth pictures. Give recordings of depth and infrared.")
    pipeline = Pipeline([RegionStage(RegionSettings(detector="off"))])
    examples: list[Example] = []
    interval_s, labelled_s, infrared = FIRST_INTERVAL_S, -math.inf, None
    records = tqdm(recording.records(), desc=path.name, unit="frame", disable=None)
    for record in pipeline.run(records):
        if type(record) is Frame:
            infrared = record.infrared
        elif infrared is not None and isinstance(record, View) and _is_sure(record):
            if abs(record.stamp_s - labelled_s) >= interval_s:
                torso = Box.around(np.reshape(record.outline_px, (-1, 2)))
                examples.append(Example(infrared.copy(), torso))
                labelled_s = record.stamp_s
            if len(examples) > MOST_LABELS:
                examples, interval_s = examples[::2], 2 * interval_s
    if not examples:
        raise InputError(
            f"{path} gives no labels: it needs infrared, and 15 s or more of quiet breathing. "
            "Leave it out, or see what `respicam analyze` finds in it."
        )
    return examples


def contact_sheet(examples: list[Example]) -> Array:
    """Each picture with its box and its number, from 1."""
    tiles = [_tile(example, number) for number, example in enumerate(examples, 1)]
    tiles += [np.zeros_like(tiles[0])] * (-len(tiles) % TILES_PER_ROW)
    rows = range(0, len(tiles), TILES_PER_ROW)
    return np.vstack([np.hstack(tiles[first : first + TILES_PER_ROW]) for first in rows])


def _is_sure(view: View) -> bool:
    return view.state is State.MEASURING and view.source is RegionSource.MOTION


def _tile(example: Example, number: int) -> Array:
    window = Cutout.whole(TILE, example.infrared)
    grey = cv2.convertScaleAbs(tone_mapped(window.cut(example.infrared)), alpha=255)
    tile = cv2.cvtColor(grey, cv2.COLOR_GRAY2BGR)
    if example.torso:
        corners = window.mapped(example.torso, inwards=True).corners_px.round().astype(np.int32)
        cv2.polylines(tile, [corners], True, GREEN, 1, cv2.LINE_AA)
    for colour, thickness in (((0, 0, 0), 5), (GREEN, 2)):
        cv2.putText(tile, str(number), (6, 24), cv2.FONT_HERSHEY_SIMPLEX, 0.7, colour, thickness)
    return tile
