"""The simulations that parameters and flags can ask for. A `Scenario` can say more."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from respicam_core.errors import InputError
from respicam_core.settings import Settings, setting
from respicam_phantom.body import Pose, Posture
from respicam_phantom.growth import typical
from respicam_phantom.room import Blanket, Room
from respicam_phantom.scenario import Scenario
from respicam_phantom.sensor import Sensor

DEEPEST_BREATH = 5.0  # typical tidal volumes: about all that the lungs hold
SECOND_CAMERA_TILT_DEG = 45.0  # the least; it looks from the side opposite to the first


def _angle(description: str, low: float = -360, high: float = 360) -> float:
    return setting(0.0, description, unit="deg", low=low, high=high, read_only=True)


@dataclass(frozen=True)
class SceneSettings(Settings):
    """The simulated patient and camera, as flags and parameters name them."""

    age: str = setting("5y", "Picks the body, and the usual rate and volume: 10d, 9m, 5y.")
    rate_bpm: float = setting(
        math.nan, "Breaths a minute; by default from the age.", unit="bpm", low=2, high=150
    )
    tidal_volume_ml: float = setting(
        math.nan, "Thorax and abdomen together; by default 7 mL/kg.", unit="ml", low=0, high=2400
    )
    phase_deg: float = setting(
        0.0, "How far the abdomen leads the thorax.", unit="deg", low=-180, high=180
    )
    paradox: bool = setting(False, "The thorax sinks as the abdomen rises, so little air moves.")
    blanket: bool = setting(False, "A blanket covers the torso.")
    posture: str = setting(
        Posture.SUPINE.value,
        "How the patient lies.",
        choices=tuple(map(str, Posture)),
        read_only=True,
    )
    distance_mm: float = setting(
        math.nan,
        "From the camera to the chest; by default from the age.",
        unit="mm",
        low=400,
        high=4000,
        read_only=True,
    )
    tilt_deg: float = _angle("The camera's angle from straight above.", 0, 70)
    azimuth_deg: float = _angle("Where it tilts to: 0 the bed's foot, 90 the patient's left.")
    roll_deg: float = _angle("The camera's turn about its own axis.")
    fps: float = setting(30.0, "Frames a second.", low=0.5, high=90, read_only=True)
    binning: int = setting(
        1, "1 for 640×576 pixels; 2 or 4 for a smaller picture.", low=1, high=4, read_only=True
    )
    colour: bool = setting(False, "Adds aligned colour, with three stickers.", read_only=True)
    second_camera: bool = setting(False, "Adds a camera on the other side.", read_only=True)
    seed: int = setting(
        0, "Picks the noise and the uneven breaths.", low=0, high=1e9, read_only=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.binning == 3:
            raise InputError("binning cannot be 3. Allowed: 1, 2 or 4.")
        most_ml = DEEPEST_BREATH * typical(self.age).tidal_volume_ml
        if self.tidal_volume_ml > most_ml:
            raise InputError(
                f"A patient aged {self.age} cannot breathe {self.tidal_volume_ml:g} mL. "
                f"Give at most {most_ml:.0f} mL, or a greater age."
            )

    def scenario(self) -> Scenario:
        """Return the scenario that these settings describe."""
        usual = Scenario.of_age(self.age)
        view = self._given("distance_mm", "tilt_deg", "azimuth_deg", "roll_deg")
        placement = replace(usual.placement, **view)
        opposite = replace(
            placement,
            tilt_deg=max(self.tilt_deg, SECOND_CAMERA_TILT_DEG),
            azimuth_deg=self.azimuth_deg + 180 if self.tilt_deg else -90,
        )
        breathing = self._given("rate_bpm", "tidal_volume_ml", "phase_deg", "paradox")
        return replace(
            usual,
            pose=Pose(Posture(self.posture)),
            breathing=replace(usual.breathing, **breathing),
            room=Room(blanket=Blanket() if self.blanket else None, stickers=self.colour),
            placement=placement,
            second_placement=opposite if self.second_camera else None,
            sensor=Sensor(640 // self.binning, 576 // self.binning, colour=self.colour),
            fps=self.fps,
            seed=self.seed,
        )

    def _given(self, *names: str) -> dict[str, Any]:
        return {name: value for name in names if not math.isnan(value := getattr(self, name))}


@dataclass(frozen=True)
class PhantomSettings(SceneSettings):
    """The parameters of the phantom node: a scene, and what may happen in it."""

    apnoea: bool = setting(False, "Breathing stops after the present breath.")
    hand: bool = setting(False, "A carer's arm hides half of the torso.")
    empty_bed: bool = setting(False, "The patient has left.")
    frozen: bool = setting(False, "The camera repeats its last picture, with new stamps.")
