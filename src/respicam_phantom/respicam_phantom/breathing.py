"""How the patient breathes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from respicam_core.arrays import Array
from respicam_phantom.growth import typical


@dataclass(frozen=True)
class Pause:
    """No effort for exactly `seconds`, from the end of the breath in progress at `start_s`."""

    start_s: float
    seconds: float


@dataclass(frozen=True)
class Change:
    """New values from the first breath that starts after `start_s`. None keeps the old one."""

    start_s: float
    rate_bpm: float | None = None
    tidal_volume_ml: float | None = None
    phase_deg: float | None = None
    thorax_share: float | None = None
    paradox: bool | None = None


@dataclass(frozen=True, eq=False)
class Recorded:
    """A measured waveform. If `abdomen_ml` is given, `volume_ml` drives only the thorax."""

    time_s: Array
    volume_ml: Array
    abdomen_ml: Array | None = None


@dataclass(frozen=True)
class Breathing:
    """The defaults are those of a five-year-old."""

    rate_bpm: float = 23.0
    tidal_volume_ml: float = 126.0  # of the compartments together; out of step, the net is less
    phase_deg: float = 0.0  # positive when the abdomen leads
    paradox: bool = False  # the thorax mirrors the abdomen: with equal shares, no air moves
    thorax_share: float = 0.45
    left_share: float = 0.5
    left_lag_deg: float = 0.0  # behind the right side
    ti_fraction: float = 0.42  # of the period
    rest_fraction: float = 0.0  # of the period: the pause that ends each expiration
    variability: float = 0.03  # relative standard deviation of period and size
    sigh_every: int = 0  # breaths; 0 for no sighs
    heartbeat_ml: float = 0.0  # peak to peak, on the left thorax
    heart_rate_bpm: float = 100.0
    pauses: tuple[Pause, ...] = ()
    changes: tuple[Change, ...] = ()
    recorded: Recorded | None = None  # replaces all but the shares and the heartbeat

    @classmethod
    def of_age(cls, age: str, **changes: Any) -> Breathing:
        """Return the typical breathing of an age, with these changes."""
        usual = typical(age)
        breathing = cls(
            rate_bpm=usual.rate_bpm,
            tidal_volume_ml=usual.tidal_volume_ml,
            thorax_share=usual.thorax_share,
            heart_rate_bpm=usual.heart_rate_bpm,
        )
        return replace(breathing, **changes)

    def after(self, change: Change) -> Breathing:
        """Return the breathing once a change has come."""
        values = {name: value for name, value in vars(change).items() if value is not None}
        del values["start_s"]
        return replace(self, **values)
