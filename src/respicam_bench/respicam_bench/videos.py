"""Random plain videos, in which something other than a chest keeps a rhythm."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import count

import av
import cv2
import numpy as np
from numpy.random import Generator

from respicam_core.arrays import Array
from respicam_core.records import Frame
from respicam_roi.search.detector.boxes import Box
from respicam_training.detector.examples import Example
from respicam_training.detector.exposure import FONTS
from respicam_training.detector.pictures import ward_views

WIDTH_PX = 320
STOPS_S, SECONDS = 35.0, 60.0  # a patient who breathes stops for good; other videos end then
LEAST_TORSO_PX = 55
RATES_BPM = {"3m": (28, 60), "5y": (18, 32), "30y": (10, 20)}
Alter = Callable[[Array, float], None]  # changes a picture in place, for a time


@dataclass(frozen=True, eq=False)
class Video:
    """The decoded frames of a video, and its truth."""

    frames: list[Frame]
    age: str
    rate_bpm: float  # NaN if nobody breathes
    torso: Box | None


def random_video(seed: int, nuisance: str, breathes: bool) -> Video:
    """Return a ward picture brought to life, with one of NUISANCES, through a random codec."""
    random = np.random.default_rng([seed, 50])
    still = _still(seed, empty=not breathes and random.random() < 0.4)
    age, fps = str(random.choice(list(RATES_BPM))), int(random.choice([10, 10, 15, 25]))
    rate_bpm = random.uniform(*RATES_BPM[age]) if breathes else np.nan
    rest = still.infrared[: still.infrared.shape[0] // 2 * 2].astype(np.float32)
    alters = [_chest(rest, still.torso, rate_bpm, random)] if still.torso and breathes else []
    alters += [_noise(rest, random), NUISANCES[nuisance](rest, random)]

    def pictures() -> Iterator[Array]:
        for time_s in np.arange(0, SECONDS if breathes else STOPS_S, 1 / fps).tolist():
            picture = rest.copy()
            for alter in alters:
                alter(picture, time_s)
            yield cv2.convertScaleAbs(cv2.max(picture, 0.0))

    decoded = enumerate(_through_codec(pictures(), rest.shape, fps, random))
    frames = [Frame(stamp_s=number / fps, infrared=picture) for number, picture in decoded]
    return Video(frames, age, rate_bpm, still.torso)


def _still(seed: int, empty: bool) -> Example:
    views = (view for step in count() for view in ward_views(seed + 10_000 * step, WIDTH_PX))
    return next(
        view
        for view in views
        if (view.torso is None if empty else view.torso and view.torso.length > LEAST_TORSO_PX)
    )


def _chest(rest: Array, torso: Box, rate_bpm: float, random: Generator) -> Alter:
    y, x = np.indices(rest.shape, np.float32)
    reach = np.exp(-((x - torso.x) ** 2 + (y - torso.y) ** 2) / (torso.length * torso.width / 3))
    shift_px = np.exp(random.uniform(np.log(0.3), np.log(1.5)) + 1j * random.uniform(0, 7))
    shifts_px = np.dstack([shift_px.real * reach, shift_px.imag * reach]).astype(np.float32)
    # OpenCV moves by thirty-seconds of a pixel, so a breath is blended between its two ends.
    full = cv2.remap(rest, np.dstack([x, y]) + shifts_px, None, cv2.INTER_CUBIC) - rest
    last_s, power = STOPS_S - STOPS_S % (60 / rate_bpm), random.uniform(2, 4)

    def alter(picture: Array, time_s: float) -> None:
        filled = abs(np.sin(np.pi * min(time_s, last_s) * rate_bpm / 60)) ** power
        picture += np.float32(filled) * full

    return alter


def _noise(rest: Array, random: Generator) -> Alter:
    stock = random.uniform(0.7, 3) * random.standard_normal(50 * rest.size, np.float32)

    def alter(picture: Array, _time_s: float) -> None:
        picture += stock[random.integers(49 * rest.size) :][: rest.size].reshape(rest.shape)

    return alter


def _place_px(rest: Array, width: int, height: int, random: Generator) -> tuple[int, int]:
    """Return a top left corner anywhere, most often near an edge."""
    room = np.maximum(np.subtract(rest.shape[::-1], (width, height)), 0)
    left, top = (room * random.beta(0.4, 0.4, 2)).astype(int).tolist()
    return left, top


def _clock(rest: Array, random: Generator) -> Alter:
    font, scale = FONTS[random.integers(len(FONTS))], np.exp(random.uniform(-1.2, 0.3))
    decimals, began_s = int(random.choice([0, 0, 0, 1, 2])), random.uniform(0, 3000)
    (width, height), _ = cv2.getTextSize("00:00:00" + "0" * decimals, font, scale, 1)
    left, top = _place_px(rest, width, height, random)
    ink, on_bar = int(random.choice([255, 255, 0])), random.random() < 0.4

    def alter(picture: Array, time_s: float) -> None:
        minutes, seconds = divmod(began_s + time_s, 60)
        text = f"02:{minutes:02.0f}:{seconds:09.6f}"[: 8 + decimals + (decimals > 0)]
        strokes = np.zeros(picture.shape, np.uint8)
        cv2.putText(strokes, text, (left, top + height), font, scale, 255, 1 + int(scale > 0.8))
        if on_bar:
            picture[top : top + height + 2, left : left + width] = 255 - ink
        picture[strokes > 127] = ink

    return alter


def _mark(rest: Array, random: Generator) -> Alter:
    """A recorder's dot or a lamp, which blinks or fades."""
    radius, period_s = int(random.integers(2, 14)), random.uniform(1, 4)
    left, top = _place_px(rest, 2 * radius, 2 * radius, random)
    disc = cv2.circle(np.zeros(rest.shape, np.uint8), (left + radius, top + radius), radius, 1, -1)
    inside, ink = np.nonzero(disc), random.choice([255, 20])
    opacity, sharpness = random.uniform(0.2, 1), random.choice([0.5, 100, 100])

    def alter(picture: Array, time_s: float) -> None:
        lit = np.clip(0.5 + sharpness * np.sin(2 * np.pi * time_s / period_s), 0, 1)
        picture[inside] += opacity * lit * (ink - picture[inside])

    return alter


def _curtain(rest: Array, random: Generator) -> Alter:
    """Pleats along one side of the picture, which sway at a breath's pace."""
    turns, period_s = int(random.integers(4)), random.uniform(1.8, 5)
    rows, columns = np.rot90(rest, turns).shape
    y, x = np.indices((rows, int(columns * random.uniform(0.08, 0.24))), np.float32)
    sway_px = random.uniform(0.5, 4) * (0.3 + 0.7 * y / rows)
    pleat_px, grey, depth = random.uniform((8, 70, 10), (30, 190, 45)).tolist()

    def alter(picture: Array, time_s: float) -> None:
        across = x + sway_px * float(np.sin(2 * np.pi * time_s / period_s))
        cloth = grey + depth * np.sin(2 * np.pi * across / pleat_px + np.sin(across / 11 + y / 70))
        strip = np.rot90(picture, turns)[:, : x.shape[1]]
        strip += np.clip(x.shape[1] - 5 - across, 0, 1) * (cloth - strip)

    return alter


NUISANCES: dict[str, Callable[[Array, Generator], Alter]] = {
    "key frames alone": lambda *_: lambda *_: None,
    "a clock": _clock,
    "a blinking mark": _mark,
    "a curtain": _curtain,
}


def _through_codec(
    pictures: Iterable[Array], shape: tuple[int, ...], fps: int, random: Generator
) -> Iterator[Array]:
    codec = str(random.choice(["libx264", "libx264", "mpeg4", "mpeg2video", "libvpx", "mjpeg"]))
    step = str(random.integers(2, 7))
    options = {
        "libx264": {"crf": str(random.integers(17, 29)), "preset": "veryfast"},
        "libvpx": {"b": f"{random.integers(15, 60) * fps}k", "deadline": "realtime"},
    }.get(codec, {"qmin": step, "qmax": step})
    options |= {"g": str(round(fps * random.uniform(0.8, 5))), "threads": "1", "strict": "-1"}
    file = io.BytesIO()
    with av.open(file, "w", "matroska") as container:
        stream = container.add_stream(codec, fps, options)
        assert isinstance(stream, av.VideoStream)
        stream.height, stream.width = shape
        stream.pix_fmt = "yuv420p"
        for picture in pictures:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "gray")))
        container.mux(stream.encode())
    file.seek(0)
    with av.open(file, "r") as written:
        yield from (frame.to_ndarray(format="gray") for frame in written.decode(video=0))
