"""What a user tells of the patient and the nodes, to the live graph and to `analyze`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from respicam_core.age import age_in_days
from respicam_core.graph.parameters import Parameters, checked, merged, read_parameter_file
from respicam_core.graph.user_stages import stage_types
from respicam_core.settings import Settings, setting


@dataclass(frozen=True)
class PatientOptions(Settings):
    """The patient, and where further settings and stages come from."""

    age: str = setting("", "The patient's age, like 10d, 9m or 5y; it sets the alarm limits")
    weight_kg: float = setting(math.nan, "The patient's weight", unit="kg", low=0.2, high=400)
    subject: str = setting("", "A study code for the patient, never a name")
    calibration: str = setting("", "A file from `respicam calibrate`")
    params_file: str = setting("", "A ROS parameter file, such as config/parameters.yaml")
    stage: str = setting(
        "", "Your own stage, as module:Class; commas part several", repeatable=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        age_in_days(self.age)

    def parameters(self, overrides: Parameters, namespace: str | None = None) -> Parameters:
        """Each node's settings: the file's, then these options', then the overrides."""
        file = Path(self.params_file).expanduser()
        own = {kind.name: kind.settings_type for kind in stage_types(self.stage).values()}
        from_file = read_parameter_file(file, namespace, own) if self.params_file else {}
        return checked(merged(from_file, self._node_settings(), overrides), own)

    def _node_settings(self) -> Parameters:
        return {
            "alarm": self._chosen("age", "weight_kg", "subject"),
            "volume_estimator": self._chosen("calibration"),
        }

    def _chosen(self, *names: str) -> dict[str, Any]:
        """Those of the named options that differ from their defaults."""
        declared = self.declarations()
        values = {name: getattr(self, name) for name in names}
        return {n: v for n, v in values.items() if str(v) != str(declared[n].default)}
