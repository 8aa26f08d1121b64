"""From one example, a fresh picture each time: a whole view or a close-up, with random flaws."""

from __future__ import annotations

import math
from dataclasses import replace

import cv2
import numpy as np
from numpy.random import Generator

from respicam_core.arrays import Array
from respicam_roi.search.detector.boxes import Box
from respicam_roi.search.detector.window import Cutout, Shape, tone_mapped
from respicam_training.detector.examples import Example

CLOSE_UP_SHARE = 0.48
FALSE_LEAD_SHARE = 0.12  # close-ups of the wrong place, as after a mistake in the whole view
LARGEST_TORSO = 0.85  # of the window's width


def augmented(example: Example, shape: Shape, random: Generator) -> tuple[Array, Box | None]:
    """Return an example's picture, cut and altered at random, and its torso's box in that."""
    infrared, torso = example.infrared, example.torso
    if random.random() < 0.5:
        infrared = cv2.flip(infrared, 1)
        torso = torso and torso._replace(x=infrared.shape[1] - 1 - torso.x, angle=-torso.angle)
    window = _window(infrared, torso, shape, random)
    picture = _flawed(window.cut(infrared), random)
    torso = torso and window.mapped(torso, inwards=True)
    in_view = torso and 0 < torso.x < shape[1] and 0 < torso.y < shape[0]
    return picture, torso if in_view else None


def _window(infrared: Array, torso: Box | None, shape: Shape, random: Generator) -> Cutout:
    whole, choice = Cutout.whole(shape, infrared), random.random()
    if torso and choice < CLOSE_UP_SHARE:
        return _roughly(Cutout.close_up(shape, torso), random)
    if choice < CLOSE_UP_SHARE + FALSE_LEAD_SHARE:
        x, y = random.normal((whole.x, whole.y), 0.15 * infrared.shape[1])
        anywhere = Cutout(shape, x, y, whole.step_px * random.uniform(0.15, 0.7))
        window = replace(anywhere, angle=random.uniform(0, math.tau))
    else:
        x, y = random.normal((whole.x, whole.y), 0.05 * infrared.shape[1])
        step_px = whole.step_px * math.exp(random.uniform(-0.45, 0.1))
        turns = random.integers(4) if random.random() < 0.6 else random.uniform(0, 4)
        window = Cutout(shape, x, y, step_px, turns * math.pi / 2)
    least_step_px = torso.length / (LARGEST_TORSO * min(shape)) if torso else 0.0
    return replace(window, step_px=max(window.step_px, least_step_px))


def _roughly(window: Cutout, random: Generator) -> Cutout:
    """A close-up as a rough first box would aim it."""
    error = random.choice([1.0, 1.0, 2.5])
    x, y = random.normal((window.x, window.y), 0.03 * error * window.step_px * window.shape[1])
    angle = window.angle + random.normal(0, 0.1 * error**2) + math.pi * random.integers(2)
    step_px = window.step_px * math.exp(random.normal(0, 0.09 * error))
    return Cutout(window.shape, x, y, step_px, angle)


def _flawed(picture: Array, random: Generator) -> Array:
    """Tone-mapped, after uneven light; then with another camera's response, blur and noise."""
    light = np.exp(random.normal(0, random.uniform(0, 0.35), (4, 4))).astype(np.float32)
    picture = tone_mapped(picture * cv2.resize(light, picture.shape[::-1]))
    picture **= math.exp(random.normal(0, 0.22))
    if random.random() < 0.15:
        picture = cv2.GaussianBlur(picture, (0, 0), random.uniform(0.5, 1.2))
    if random.random() < 0.3:
        picture += random.uniform(0, 0.06) * random.standard_normal(picture.shape, np.float32)
    return picture
