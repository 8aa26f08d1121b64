"""What a random camera and its recorder make of the light: an 8-bit picture, with its flaws."""

from __future__ import annotations

import cv2
import numpy as np
from numpy.random import Generator

from respicam_core.arrays import Array

FONTS = cv2.FONT_HERSHEY_SIMPLEX, cv2.FONT_HERSHEY_PLAIN, cv2.FONT_HERSHEY_DUPLEX


def exposed(light: Array, random: Generator) -> Array:
    """Return the picture after a projector's dots, blur, gain, gamma, noise, captions and JPEG."""
    if random.random() < 0.12:
        dots = random.random(light.shape, np.float32) < random.uniform(0.02, 0.12)
        light = light * (1 + np.float32(random.uniform(0.5, 4)) * dots)
    light = cv2.GaussianBlur(light, (0, 0), 0.5 + 1.2 * random.random() ** 3)
    white = np.percentile(light[::4, ::4], 97) * np.exp(random.uniform(-0.15, 0.7))
    picture = (light / np.float32(white)) ** random.choice([1.0, random.uniform(0.4, 0.8)]).item()
    picture += 0.04 * random.random() ** 3 * random.standard_normal(light.shape, np.float32)
    black = random.choice([1.0, random.uniform(1, 50)])
    picture = np.clip(black + (255 - black) * picture, 1, 255).astype(np.uint8)
    for _ in range(random.choice([0, 0, 0, 1, 2])):
        _caption(picture, random)
    if random.random() < 0.4:
        quality = [cv2.IMWRITE_JPEG_QUALITY, int(random.integers(25, 90))]
        packed = cv2.imencode(".jpg", picture, quality)[1]
        picture = np.asarray(cv2.imdecode(packed, cv2.IMREAD_GRAYSCALE))
    return picture


def _caption(picture: Array, random: Generator) -> None:
    """Burn in a clock, bare or on a bar."""
    text = ":".join(f"{each:02}" for each in random.integers(60, size=random.integers(2, 6)))
    font, scale = FONTS[random.integers(len(FONTS))], random.uniform(0.3, 0.9)
    (width, height), _ = cv2.getTextSize(text, font, scale, 1)
    left = int(random.integers(max(picture.shape[1] - width, 1)))
    base = int(height + (picture.shape[0] - height) * random.beta(0.3, 0.3))
    ink = int(random.choice([255, 255, 1]))
    if random.random() < 0.5:
        picture[max(base - height - 3, 0) : base + 3, left : left + width] = 256 - ink
    cv2.putText(picture, text, (left, base), font, scale, ink, int(random.integers(1, 3)))
