"""The table of our nodes. Launch files, the runner, `analyze` and the reference all read it."""

from __future__ import annotations

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from respicam_core.settings import Settings
from respicam_core.stage import Stage


@dataclass(frozen=True)
class NodeKind:
    """Classes are named, not imported, so that a command loads only what it runs."""

    module: str  # holds make_node() and main()
    declared_by: str  # its Stage class, or else its Settings class

    @property
    def package(self) -> str:
        return self.module.partition(".")[0]

    @property
    def stage_type(self) -> type[Stage[Any]] | None:
        declaring = resolve_name(self.declared_by)
        return declaring if issubclass(declaring, Stage) else None

    @property
    def settings_type(self) -> type[Settings]:
        stage_type = self.stage_type
        return stage_type.settings_type if stage_type else resolve_name(self.declared_by)


# In the order in which data flows. A node's name is also that of its executable.
STAGES = {
    "roi_detector": NodeKind("respicam_roi.node", "respicam_roi.stage:RegionStage"),
    "volume_estimator": NodeKind("respicam_volume.node", "respicam_volume.stage:VolumeStage"),
    "parameter_calculator": NodeKind(
        "respicam_parameters.node", "respicam_parameters.stage:ParameterStage"
    ),
    "taa_segmenter": NodeKind("respicam_taa.node", "respicam_taa.stage:AsynchronyStage"),
    "magnifier": NodeKind("respicam_magnifier.node", "respicam_magnifier.stage:MagnifierStage"),
    "alarm": NodeKind("respicam_alarm.node", "respicam_alarm.stage:AlarmStage"),
}

NODES = {
    "phantom": NodeKind("respicam_phantom.node", "respicam_phantom.settings:PhantomSettings"),
    "player": NodeKind(
        "respicam_camera.player.node", "respicam_camera.player.settings:PlayerSettings"
    ),
    **STAGES,
    "dashboard": NodeKind(
        "respicam_dashboard.node", "respicam_dashboard.settings:DashboardSettings"
    ),
    "recorder": NodeKind(
        "respicam_camera.recorder.node", "respicam_camera.recorder.settings:RecorderSettings"
    ),
    "console": NodeKind("respicam_bringup.console", "respicam_core.settings:Settings"),
    "ward_overview": NodeKind(
        "respicam_dashboard.ward.node", "respicam_dashboard.ward.settings:WardSettings"
    ),
}

DRIVER = "driver"  # the section of a parameter file that goes to the camera's driver


def stages_for(content: str, *, bands: bool) -> tuple[str, ...]:
    """The stages that have work to do on a recording with this content."""
    if content == "results":
        return ()
    if content == "table":
        return ("parameter_calculator", *["taa_segmenter"] * bands, "alarm")
    return tuple(STAGES)
