"""What a user can set of the volume estimator."""

from dataclasses import dataclass

from respicam_core.settings import Settings, setting


@dataclass(frozen=True)
class VolumeSettings(Settings):
    """The parameters of the volume node."""

    method: str = setting(
        "swept",
        "Sum the volume that each cell sweeps, or close a mesh in every frame, which is slower.",
        choices=("swept", "mesh"),
    )
    infer_hidden: bool = setting(
        True, "Add the sideways and backward motion that depth does not show. Off to calibrate."
    )
    calibration: str = setting("", "A file from `respicam calibrate`; empty for none.")
