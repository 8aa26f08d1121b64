"""What a recording of a still scene, or of a known stroke, shows of the camera and its stand."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, takewhile

import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.physiology import normal_rates_bpm, trunk_length_mm
from respicam_core.records import Breath, Frame, Record, Scale, State, VolumeSample
from respicam_core.records.blocks import VolumeBlock
from respicam_io.recording import Content
from respicam_roi.geometry.cells import Reference, Window, grown
from respicam_study.analysis.graph import offline_pipeline

SHORTEST_S, LONGEST_S = 20.0, 120.0  # of a recording; no more than the second is read
CELLS = 80  # on the picture's long side
GATE_MM = 80.0  # a pixel that changes more shows something else
TRUNK_WIDTH = 0.65  # of its length
MOVING = 0.15  # of the liveliest cells' part in the stroke
FOUND = 0.9  # of the breaths of a size that can be seen
FINDING_BREATHS = 6  # pass before the monitor can know a faint rhythm
HALVINGS = 7  # of the range of sizes that is searched


@dataclass(frozen=True)
class Rig:
    """The figures of a patch as large as the age's trunk, in the middle of the picture."""

    frame_rate_hz: float
    distance_mm: float
    valid_share: float
    noise_mm: float  # of one pixel, from frame to frame
    noise_ml: float  # of the patch's volume, likewise
    drift_mm_min: float
    smallest_breath_ml: float
    stroke_ml: float  # as measured; NaN if none was sought or found


def measure_rig(records: Iterable[Record], age_days: float, has_stroke: bool) -> Rig:
    """Return the figures of a recording's first two minutes."""
    frames = (f for f in records if type(f) is Frame and f.camera and f.depth_mm is not None)
    first = list(islice(frames, 3))
    if len(first) < 3:
        raise InputError(
            "It holds no calibrated depth pictures. Give the depth camera's recording."
        )
    camera, depths_mm = first[0].camera, [f.depth_mm for f in first if f.depth_mm is not None]
    assert camera is not None
    window = Window.whole(depths_mm[0].shape, math.ceil(max(depths_mm[0].shape) / CELLS))
    reference = Reference(window, depths_mm, camera.fx)
    rows = list(_changes(reference, frames, first[0].stamp_s))
    times_s = np.array([stamp_s for stamp_s, _ in rows])
    if len(rows) < 50 or np.ptp(times_s) < SHORTEST_S:
        raise InputError(f"It is too short to judge. Record {2 * SHORTEST_S:g} s or more.")
    changes_mm = np.array([cells.ravel() for _, cells in rows])
    rest_mm, cells = reference.depth_mm.ravel(), window.camera(camera)
    patch, distance_mm = _patch(cells.rays().reshape(-1, 3), rest_mm, age_days)
    valid_share = float(np.isfinite(changes_mm[:, patch]).mean())
    changes_mm = _filled(changes_mm)
    footprints = cells.footprints().ravel() * np.isfinite(rest_mm) / 1000
    rest_mm = np.nan_to_num(rest_mm).astype(float)

    def swept_ml(chosen: Array) -> Array:
        depth_mm = rest_mm[chosen]
        return (depth_mm**3 - (depth_mm + changes_mm[:, chosen]) ** 3) @ footprints[chosen] / 3

    stroke_ml = math.nan
    if has_stroke:
        course, parts = _main_motion(changes_mm)
        is_moving = np.abs(parts) > MOVING * np.percentile(np.abs(parts), 99.8)
        moving = grown(is_moving.reshape(window.rows, window.columns)).ravel()
        strokes = _breaths(times_s, swept_ml(moving), Scale.GEOMETRIC)
        stroke_ml = float(np.median([each.tidal_volume_ml for each in strokes] or math.nan))
        changes_mm -= np.outer(course, parts)
    still_ml, ml_per_mm = swept_ml(patch), footprints[patch] @ rest_mm[patch] ** 2
    return Rig(
        frame_rate_hz=(len(times_s) - 1) / float(np.ptp(times_s)),
        distance_mm=distance_mm,
        valid_share=valid_share,
        noise_mm=reference.noise_mm,
        noise_ml=float(np.diff(still_ml).std()) / math.sqrt(2),
        drift_mm_min=float(-60 * np.polyfit(times_s, still_ml, 1)[0] / ml_per_mm),
        smallest_breath_ml=_smallest_breath_ml(times_s, still_ml, age_days),
        stroke_ml=stroke_ml,
    )


def _changes(
    reference: Reference, frames: Iterable[Frame], first_s: float
) -> Iterator[tuple[float, Array]]:
    for frame in takewhile(lambda each: 0 < each.stamp_s - first_s <= LONGEST_S, frames):
        assert frame.depth_mm is not None
        yield frame.stamp_s - first_s, reference.change_mm(frame.depth_mm, GATE_MM)


def _patch(rays: Array, rest_mm: Array, age_days: float) -> tuple[Array, float]:
    """Return the cells that a trunk would fill in the picture's middle, and their distance."""
    around_mm = rest_mm[np.hypot(rays[:, 0], rays[:, 1]) < 0.15]
    if not np.isfinite(around_mm).any():
        raise InputError(
            "The middle of the picture has no depth. Aim at the mattress or the plate."
        )
    distance_mm = float(np.nanmedian(around_mm))
    reach = trunk_length_mm(age_days) / 2 / distance_mm * np.array([1, TRUNK_WIDTH])
    return (np.abs(rays[:, :2]) < reach).all(axis=1), distance_mm


def _filled(changes_mm: Array) -> Array:
    """Return each cell's changes, with its mean where it had no depth."""
    is_known = np.isfinite(changes_mm)
    changes_mm = np.where(is_known, changes_mm, 0)
    means_mm = changes_mm.sum(axis=0) / is_known.sum(axis=0).clip(1)
    return np.where(is_known, changes_mm, means_mm)


def _main_motion(changes_mm: Array) -> tuple[Array, Array]:
    """Return the course in time of the strongest motion, and each cell's part in it."""
    from scipy.signal import detrend
    from scipy.sparse.linalg import svds

    course, size, parts = svds(detrend(changes_mm, axis=0), 1, random_state=0)
    return size * course[:, 0], parts[0]


def _smallest_breath_ml(times_s: Array, still_ml: Array, age_days: float) -> float:
    """Return the least breath that the monitor's own estimator finds in this noise."""
    period_s = 60 / float(np.mean(normal_rates_bpm(age_days)))
    filled = (1 - np.cos(2 * np.pi * times_s / period_s)) / 2
    peaks_s = period_s * (np.arange(times_s[-1] // period_s - 1) + 0.5)
    peaks_s = peaks_s[min(FINDING_BREATHS, len(peaks_s) // 2) :]
    noise_ml = max(float(np.diff(still_ml).std()), float(still_ml.std()), 1e-3)
    low_ml, high_ml = noise_ml / 4, 40 * noise_ml
    for _ in range(HALVINGS):
        size_ml = math.sqrt(low_ml * high_ml)
        found = _breaths(times_s, still_ml + size_ml * filled, Scale.RELATIVE)
        apart_s = np.abs(peaks_s[:, None] - [each.peak_s for each in found])
        is_seen = np.mean(apart_s.min(axis=1, initial=math.inf) < period_s / 4) >= FOUND
        low_ml, high_ml = (low_ml, size_ml) if is_seen else (size_ml, high_ml)
    return high_ml


def _breaths(times_s: Array, volumes_ml: Array, scale: Scale) -> list[Breath]:
    rows = np.full((len(times_s), 6), math.nan)
    rows[:, 0], rows[:, 1] = times_s, volumes_ml
    like = VolumeSample(stamp_s=times_s[0], state=State.MEASURING, scale=scale)
    pipeline = offline_pipeline(content=Content.TABLE, only=["parameter_calculator"])
    return [each for each in pipeline.run([VolumeBlock.of(like, rows)]) if isinstance(each, Breath)]
