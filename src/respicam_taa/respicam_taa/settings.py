"""What a user can set."""

from dataclasses import dataclass

from respicam_core.settings import Settings, setting
from respicam_taa.bands.phase import PHASE_METHODS
from respicam_taa.markers.stickers import HUES_DEG, hues_of


@dataclass(frozen=True)
class AsynchronySettings(Settings):
    """The parameters of the asynchrony node."""

    phase_method: str = setting(
        "spectrum",
        "How the phase angle is found. Loop and vector are for comparison with the literature.",
        choices=tuple(PHASE_METHODS),
    )
    window_s: float = setting(
        15.0,
        "Length of the sliding window. It stretches by itself for slow breathing.",
        unit="s",
        low=5.0,
        high=60.0,
    )
    scene_flow: bool = setting(
        True, "Find each breath's moving regions, beside its retraction. `analyze` does on demand."
    )
    markers: bool = setting(
        False, "Take the indices from three coloured stickers in the aligned colour picture."
    )
    sticker_colours: str = setting(
        "red,green,blue",
        f"On the left nipple, the right nipple and the navel; out of {', '.join(HUES_DEG)}.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        hues_of(self.sticker_colours)
