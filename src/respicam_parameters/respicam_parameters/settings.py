"""What a user may set."""

from dataclasses import dataclass

from respicam_core.settings import Settings, setting


@dataclass(frozen=True)
class ParameterSettings(Settings):
    """The parameters of the breath detector's node."""

    trend_s: float = setting(
        15.0,
        "Rate, tidal volume and minute ventilation are averaged over the breaths of this long, "
        "and over at least the last three.",
        unit="s",
        low=5.0,
        high=120.0,
    )
