"""Single infrared pictures, for a fraction of the cost of setting up a film."""

from __future__ import annotations

import numpy as np

from respicam_core.arrays import Array
from respicam_phantom.arrangement import arrangement_at
from respicam_phantom.imaging import counts, infrared_noise, projector_dots
from respicam_phantom.scenario import Scenario
from respicam_phantom.scene import Scene
from respicam_phantom.truth import torso_corners_px


def still(scenario: Scenario) -> tuple[Array, Array | None]:
    """The infrared picture at time 0, and the corners of the torso's box if there is one."""
    scene = Scene(arrangement_at(scenario, scenario.placement, 0.0))
    picture = scene.infrared
    if scenario.sensor.projector_dots:
        picture = picture * projector_dots(picture.shape, scenario.seed)
    noise = np.random.default_rng([scenario.seed, 9]).standard_normal(picture.shape, np.float32)
    picture = counts(picture + infrared_noise(picture, scenario.sensor) * noise)
    return picture, torso_corners_px(scene) if scene.arrangement.bed.occupied else None
