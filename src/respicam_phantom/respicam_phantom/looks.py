"""How surfaces reflect infrared and visible light."""

from __future__ import annotations

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_phantom.casting import Cast
from respicam_phantom.terrain import Material
from respicam_phantom.textures import clouds

# RGB, on the left nipple, the right nipple and the navel.
STICKER_COLOURS = ((220, 30, 30), (30, 190, 50), (30, 60, 220))
STICKER_PLACES = ((0.5, -0.5), (0.5, 0.5), (-0.4, 0.0))  # in half lengths and half widths
_ON_BODY = (Material.SKIN, Material.TOP, Material.TROUSERS, Material.HAIR)
# By Material:
_PLAIN_REFLECTANCE = (0.75, 0.55, 0.6, 0.45, 0.3, 0.65, 0.8, 0.5, 0.3, 0.5)
_PLAIN_CONTRAST = (0.04, 0.05, 0.14, 0.1, 0.12, 0.12, 0.03, 0.15, 0.05, 0.0)
_COLOURS = (
    (215, 220, 225),
    (215, 175, 150),
    (200, 200, 185),
    (135, 140, 155),
    (75, 60, 50),
    (170, 180, 195),
    (230, 230, 230),
    (180, 160, 130),
    (120, 120, 115),
    (190, 170, 155),
)


def reflectance(cast: Cast) -> Array:
    """Each pixel's infrared reflectance. Patterns on the patient go where the patient goes."""
    bed = cast.terrain.bed
    looks = bed.room.looks
    random = np.random.default_rng([looks, 4])
    level, contrast = np.array(_PLAIN_REFLECTANCE), np.array(_PLAIN_CONTRAST)
    printed = np.zeros(len(Material))
    if looks:
        level = np.clip(level * random.uniform(0.4, 1.5, len(Material)), 0.08, 0.95)
        contrast = contrast * random.uniform(0.2, 1.6, len(Material))
        printed = random.uniform(0, 0.4, len(Material)) * (random.random(len(Material)) < 0.4)
        printed[[Material.SKIN, Material.HAIR]] = 0

    def by_pixel(values: Array) -> Array:
        return cv2.LUT(cast.material, np.resize(values, 256).astype(np.float32))

    on_body = by_pixel(np.isin(list(Material), _ON_BODY)) > 0
    body_x, body_y = cast.terrain.anatomy.from_bed(*cast.places_mm)
    x, y = (
        np.where(on_body, body_x, cast.places_mm[0]),
        np.where(on_body, body_y, cast.places_mm[1]),
    )
    grain_mm = 5 + bed.body.stature_mm / 200
    weave = 0.8 * clouds(x, y, grain_mm, looks + 3) + 0.6 * clouds(x, y, 3 * grain_mm, looks + 4)
    pattern = by_pixel(contrast) * weave
    if printed.any():  # stripes or blots, different for each fabric
        angle, size_mm = (
            random.uniform(0, np.pi, len(Material)),
            random.uniform(12, 60, len(Material)),
        )
        stretch = random.choice([0.0, 0.3, 1.0], len(Material))
        cos, sin = by_pixel(np.cos(angle) / size_mm), by_pixel(np.sin(angle) / size_mm)
        blots = clouds(cos * x + sin * y, by_pixel(stretch) * (cos * y - sin * x), 1, looks + 5)
        pattern += by_pixel(printed) * np.clip(4 * blots, -1, 1)
    return by_pixel(level) * np.clip(1 + pattern, 0.1, None)


def colour_picture(cast: Cast, material: Array, shade: Array, hidden_stickers: set[int]) -> Array:
    """RGB in room light. `material` and `shade` include whatever stands before the bed."""
    picture = np.array(_COLOURS, np.float32)[material] * np.clip(0.55 + shade, 0, 1.1)[..., None]
    anatomy = cast.terrain.anatomy
    if cast.terrain.bed.room.stickers:
        x, y = anatomy.from_bed(*cast.places_mm)
        radius_mm = 5 + anatomy.half_width_mm / 15
        pixel_mm = cast.depth_mm / cast.camera.fx
        bare = np.isin(material, (Material.SKIN, Material.TOP))
        for index in set(range(len(STICKER_PLACES))) - hidden_stickers:
            along, across = STICKER_PLACES[index]
            off_mm = np.hypot(
                x - along * anatomy.half_length_mm, y - across * anatomy.half_width_mm
            )
            inked = np.clip(0.5 + (radius_mm - off_mm) / pixel_mm, 0, 1) * bare
            picture += inked[..., None] * (np.array(STICKER_COLOURS[index], np.float32) - picture)
    return picture.clip(0, 255).astype(np.uint8)
