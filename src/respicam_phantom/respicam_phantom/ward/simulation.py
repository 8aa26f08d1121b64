"""A ward scene played out: its frames and its truth."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from respicam_core.arrays import Array
from respicam_core.records import Frame
from respicam_phantom.ward.layout import Ward
from respicam_phantom.ward.motion import SWAY_HZ, swayed, wander
from respicam_phantom.ward.noise import DepthNoise, lens_of
from respicam_phantom.ward.person import person_and_part
from respicam_phantom.ward.raster import Viewpoint
from respicam_phantom.ward.scene import WardScene
from respicam_phantom.waveform import Waveform

COMPANION_BPM, CURTAIN_BPM = 14.0, 21.0
KICK, KICK_HZ = 0.25, (0.2, 1.3)  # how far limbs swing, in radians, and how fast
LEAN_HZ = 0.02, 0.2


class WardSimulation:
    """True volume is the closed skin's, so it includes what the camera cannot see."""

    def __init__(self, scene: WardScene) -> None:
        self.scene, self.ward = scene, Ward(scene)
        self.truth = Waveform(scene.breathing, scene.seconds, scene.seed)
        self.viewpoint = self.ward.viewpoint(lens_of(scene.camera), scene.placement)

    def people_and_parts(self) -> tuple[Array, Array]:
        """Return whose body each pixel shows at rest, also under a cover, and which BodyPart."""
        return person_and_part(
            self.viewpoint.draw([*self.ward.furniture, *self.ward.bodies()]).tags
        )

    def frames(self) -> Iterator[Frame]:
        """Yield the camera's frames. The first is taken at 0 s; stamps add `start_epoch_s`."""
        scene, ward = self.scene, self.ward
        random = np.random.default_rng([scene.seed, 22])
        noise = DepthNoise(scene.camera, random)
        times_s = np.arange(round(scene.seconds * scene.fps)) / scene.fps
        volumes_ml = self.truth.compartments_ml(times_s).reshape(-1, 2, 2).sum(axis=2)
        stirs = self._stirs(times_s, random)
        sways_mm = scene.camera.sway_mm * wander(times_s, SWAY_HZ, (3,), random)
        leans_mm = scene.leaning_mm * wander(
            times_s, LEAN_HZ, (), np.random.default_rng(scene.seed)
        )
        backdrop = None
        for time_s, filled_ml, stir, sway_mm, lean_mm in zip(
            times_s, volumes_ml, stirs, sways_mm, leans_mm, strict=True
        ):
            room_view, bed_view = self._viewpoints(time_s, sway_mm)
            if backdrop is None or scene.camera.sway_mm or scene.rocking_mm:
                backdrop = bed_view.draw(ward.furniture, room_view.draw(ward.room))
            swell = (1 - np.cos(2 * np.pi * time_s * COMPANION_BPM / 60)) / 2
            bodies = ward.bodies(filled_ml, stir if stir.any() else None, swell, lean_mm)
            picture = bed_view.draw([*bodies, *ward.covers(filled_ml, swell)], backdrop)
            if scene.furniture.curtain:
                swing = np.sin(2 * np.pi * time_s * CURTAIN_BPM / 60)
                curtain = ward.bed.curtain(
                    swing, self.viewpoint.place_mm[0]
                )  # the camera is inside
                picture = room_view.draw([curtain], picture)
            yield Frame(
                stamp_s=scene.start_epoch_s + float(time_s),
                frame_id="depth_camera_link",
                camera=self.viewpoint.camera,
                depth_mm=noise.depth_mm(picture),
                infrared=noise.infrared(picture),
            )

    def _viewpoints(self, time_s: float, sway_mm: Array) -> tuple[Viewpoint, Viewpoint]:
        """Return the camera's place in the room, and as seen from the rocking bed."""
        camera, turn, place_mm = swayed(self.viewpoint, sway_mm)
        angle = 2 * np.pi * time_s * self.scene.rocking_bpm / 60
        swing_mm = self.scene.rocking_mm / 2 * np.sin(angle) * np.array([0.9, 0.4, 0.15])
        return Viewpoint(camera, turn, place_mm), Viewpoint(camera, turn, place_mm - swing_mm)

    def _stirs(self, times_s: Array, random: Generator) -> Array:
        effort = np.zeros_like(times_s)
        for start_s, end_s in self.scene.kicking:
            effort += np.clip(2 * np.minimum(times_s - start_s, end_s - times_s), 0, 1)
        stirs = KICK * wander(times_s, KICK_HZ, (4, 2, 3), random) * effort[:, None, None, None]
        stirs[..., 2] = np.abs(stirs[..., 2])  # off the mattress, not into it
        return stirs
