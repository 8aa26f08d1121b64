"""The torso's surface and its motion, for the page to draw in 3D."""

from __future__ import annotations

import json
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import Compartment, State, TorsoFrame
from respicam_dashboard.plain import Json, plain

MOST_NODES = 40  # along the grid's longer side: about a centimetre apart on a child
SPEED_WINDOW_S = 0.45  # half a newborn's breath, and three frames of the slowest camera
SURFACE_EVERY_S = 0.09
NOISE_SIGMAS = 2.0  # a speed within this many standard errors of zero is drawn as still
LEAST_FULL_SPEED_MM_S = 2.0  # a newborn's quiet breath: 1 mm in half a second
SCALE_MEMORY_S = 60.0  # the colours' scale outlasts a pause, which so stays grey
_BLUR_NODES = 0.8
_LEAST_SEEN_SHARE = 0.3  # of a node's cells
_BORDER_SMOOTHING_CELLS = 5


@dataclass(frozen=True)
class ChestSurface:
    """A fraction of a second of one region's frames, the newest last."""

    frames: Sequence[TorsoFrame]
    scale: SpeedScale

    @cached_property
    def body(self) -> bytes:
        """Return the surface as JSON, made once however many clients ask."""
        return json.dumps(_described(self.frames, self.scale), separators=(",", ":")).encode()


class SpeedScale:
    """The speed that gets the fullest colour: the recent peak, which fades slowly."""

    def __init__(self) -> None:
        self._peak_mm_s = 0.0
        self._stamp_s = -math.inf

    def follow(self, stamp_s: float, speed_mm_s: float) -> float:
        """Take the present speed, and return the scale in mm/s."""
        faded = math.exp(-abs(stamp_s - self._stamp_s) / SCALE_MEMORY_S)
        self._peak_mm_s, self._stamp_s = max(self._peak_mm_s * faded, speed_mm_s), stamp_s
        return max(self._peak_mm_s, LEAST_FULL_SPEED_MM_S)


class Chest:
    """Gathers torso frames into surfaces. All arithmetic waits until a client asks for one."""

    def __init__(self) -> None:
        self._frames: deque[TorsoFrame] = deque()
        self._scale = SpeedScale()
        self._given_s = -math.inf

    def take(self, torso: TorsoFrame) -> ChestSurface | None:
        """Return a new surface if one is due. There is none without a region."""
        frames = self._frames
        if torso.labels is None or torso.depth_mm is None or torso.camera is None:
            return None
        if frames and (frames[-1].segment, frames[-1].camera) != (torso.segment, torso.camera):
            frames.clear()
            self._scale = SpeedScale()
        while frames and not 0 < torso.stamp_s - frames[0].stamp_s <= SPEED_WINDOW_S:
            frames.popleft()
        frames.append(torso)
        if abs(torso.stamp_s - self._given_s) < SURFACE_EVERY_S:
            return None
        self._given_s = torso.stamp_s
        return ChestSurface(tuple(frames), self._scale)


def _described(frames: Sequence[TorsoFrame], scale: SpeedScale) -> Json:
    torso = frames[-1]
    assert torso.labels is not None
    assert torso.camera is not None
    height, width = torso.labels.shape
    shrink = max(height, width, MOST_NODES) / MOST_NODES
    size = max(round(width / shrink), 2), max(round(height / shrink), 2)
    depths_mm = np.array([_on_grid(each.depth_mm, size) for each in frames])
    share = _on_grid((torso.labels != Compartment.OUTSIDE).astype(np.float32), size)
    rays = cv2.resize(torso.camera.rays(), size, interpolation=cv2.INTER_AREA)
    points_mm = _in_body_axes(rays * depths_mm[-3:].mean(axis=0)[..., None], torso)

    speeds_mm_s = np.zeros_like(share)
    if all(each.state is State.MEASURING for each in frames):
        speeds_mm_s = _speeds_mm_s(np.array([each.stamp_s for each in frames]), depths_mm, share)
    inside = np.abs(speeds_mm_s[share > 0.5])
    brisk_mm_s = float(np.percentile(inside, 90)) if inside.size else 0.0
    return {
        "stamp_s": plain(torso.stamp_s),
        "state": torso.state,
        "head_known": torso.head_known,
        "columns": size[0],
        "rows": size[1],
        "points_mm": _listed(points_mm, 1),
        "region_share": _listed(share, 2),
        "speed_mm_s": _listed(speeds_mm_s, 1),
        "full_speed_mm_s": round(scale.follow(torso.stamp_s, brisk_mm_s), 1),
        "compartments": _compartments(torso.labels, size),
    }


def _on_grid(cells: Array | None, size: tuple[int, int]) -> Array:
    """Return the smoothed mean of the known cells about each node; NaN where few are known."""
    assert cells is not None
    known = np.isfinite(cells)
    both = np.dstack([np.where(known, cells, 0), known]).astype(np.float32)
    both = cv2.resize(both, size, interpolation=cv2.INTER_AREA)
    sums, weights = cv2.split(cv2.GaussianBlur(both, (0, 0), _BLUR_NODES))
    return sums / np.where(weights > _LEAST_SEEN_SHARE, weights, np.nan)


def _in_body_axes(points_mm: Array, torso: TorsoFrame) -> Array:
    """Return points with x to the patient's left, y to the head and z up from the mattress."""
    head, up = np.array(torso.head_axis), np.array(torso.up_axis)
    return (points_mm - torso.origin_mm) @ np.array([np.cross(head, up), head, up]).T


def _speeds_mm_s(stamps_s: Array, depths_mm: Array, share: Array) -> Array:
    """Return each node's speed towards the camera, or 0 where noise could explain it."""
    if len(stamps_s) < 3:
        return np.zeros_like(share)
    times_s = stamps_s - stamps_s.mean()
    spread_s2 = times_s @ times_s
    offsets_mm = depths_mm - depths_mm.mean(axis=0)
    slopes = np.tensordot(times_s, offsets_mm, 1) / spread_s2
    residuals_mm = offsets_mm - times_s[:, None, None] * slopes
    freedom = len(times_s) - 2
    errors = np.sqrt((residuals_mm**2).sum(axis=0) / freedom / spread_s2)
    typical = errors[(share > 0.5) & np.isfinite(errors)]
    # A few frames tell a node's own noise poorly, so it is never taken as under the usual. The
    # median of such estimates runs low, by that of chi-squared (Wilson and Hilferty's formula).
    usual = np.median(typical) / (1 - 2 / (9 * freedom)) ** 1.5 if typical.size else 0.0
    errors = np.maximum(errors, usual)
    beyond_noise = np.maximum(np.abs(slopes) - NOISE_SIGMAS * errors, 0)
    return np.nan_to_num(-np.sign(slopes) * beyond_noise)


def _compartments(labels: Array, size: tuple[int, int]) -> list[Json]:
    """Return each compartment's name, middle and border, in columns and rows of the grid."""
    per_cell = np.array(size) / labels.shape[::-1]
    found = []
    for compartment in list(Compartment)[1:]:
        mask = (labels == compartment).view(np.uint8)
        borders, _ = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
        if not borders:
            continue
        border = (max(borders, key=len)[:, 0] + 0.5) * per_cell - 0.5
        shifts = np.arange(_BORDER_SMOOTHING_CELLS)
        smooth = np.mean([np.roll(border, shift, axis=0) for shift in shifts], axis=0)
        found.append(
            {
                "name": compartment.name.lower(),
                "middle": _listed(border.mean(axis=0), 2),
                "border": _listed(smooth[::2], 2),
            }
        )
    return found


def _listed(values: Array, decimals: int) -> list[float | None]:
    rounded = np.round(values.astype(float), decimals).ravel()
    return list(np.where(np.isfinite(rounded), rounded.astype(object), np.array(None)))
