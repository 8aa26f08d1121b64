"""Judges a region in use against the breathing that is seen. No breathing never changes it."""

from __future__ import annotations

from respicam_core.arrays import Array
from respicam_roi.finder import Sighting
from respicam_roi.region import Region
from respicam_roi.scene import Scene
from respicam_roi.still_body import is_bystander
from respicam_roi.torso import Torso

MOST_LEFT_OUT = 0.03  # of the breathing motion, before a region is worth a breath to redraw
MOST_OFF_DIVIDE = 0.05  # of the torso's length
COVER_MM = 70.0  # what lies no higher over the torso, and breathes all over, is bedding
ALOFT_MM, MOST_ALOFT = 200.0, 0.1  # what has come so much nearer, over this share, is an arm


def patient_among(sightings: list[Sighting], torso: Torso, scene: Scene) -> Sighting | None:
    """Once the region has breathed, breathing elsewhere is someone else's."""
    own = next((each for each in sightings if torso.overlaps(each.torso)), None)
    if own or torso.breathes or not sightings or is_bystander(scene, sightings[0].torso):
        return own
    return sightings[0]


def serves(torso: Torso, sighting: Sighting) -> bool:
    """Whether it holds the breathing, and, if it was drawn without any, divides it rightly."""
    mattress = sighting.torso.mattress
    points_mm = (sighting.places_mm - (0, 0, mattress.camera_height_mm)) @ mattress.axes
    left_out = sighting.weights @ (torso.reach(torso.mattress.to_bed(points_mm)) > 1)
    off_divide_mm, _ = torso.along_and_left_mm(torso.mattress.to_bed(sighting.torso.chest_mm))
    divides = torso.breathes or abs(off_divide_mm) < MOST_OFF_DIVIDE * torso.length_mm
    return bool(left_out < MOST_LEFT_OUT and divides)


def is_under_cover(region: Region, sighting: Sighting, depth_mm: Array) -> bool:
    """The whole of a hidden surface breathes again, a little higher up."""
    torso = region.torso
    if region.share(region.reference.leaps_mm(depth_mm) < -ALOFT_MM) > MOST_ALOFT:
        return False
    along, across = sighting.torso.box_coordinates(sighting.places_mm)
    length_mm = (along.max() - along.min()) / 2 * sighting.torso.length_mm
    width_mm = (across.max() - across.min()) * sighting.torso.half_width_mm
    as_large = length_mm > 0.8 * torso.length_mm and width_mm > 1.5 * torso.half_width_mm
    rise_mm = torso.mattress.to_bed(sighting.torso.chest_mm)[2] - torso.top_mm
    return bool(as_large and abs(rise_mm) < COVER_MM)
