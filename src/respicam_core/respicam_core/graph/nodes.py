"""The table of our nodes. Launch files, the runner, `analyze` and the reference all read it."""

from __future__ import annotations

from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any

from respicam_core.settings import Settings
from respicam_core.stage import Stage


@dataclass(frozen=True)
class NodeKind:
    """Classes are named, not imported, so that a command loads only what it runs."""

    module: str  # holds make_node() and main()
    declared_by: str  # its Stage class, or else its Settings class
    connections: str = ""  # in words, those that no Stage class lists
    services: dict[str, str] = field(default_factory=dict)  # name and type
    actions: dict[str, str] = field(default_factory=dict)

    @property
    def package(self) -> str:
        """The ROS package that holds the node."""
        return self.module.partition(".")[0]

    @property
    def stage_type(self) -> type[Stage[Any]] | None:
        """The stage that the node hosts, if it hosts one."""
        declaring = resolve_name(self.declared_by)
        return declaring if issubclass(declaring, Stage) else None

    @property
    def settings_type(self) -> type[Settings]:
        """The class that declares the node's parameters."""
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
    "alarm": NodeKind(
        "respicam_alarm.node",
        "respicam_alarm.stage:AlarmStage",
        "Subscribes to `alarm/listeners`, where whatever sounds the alarms gives its name, "
        "and under `on_demand` to `breaths`",
        services={
            "alarm/acknowledge": "respicam_msgs/srv/Acknowledge",
            "alarm/add_mark": "respicam_msgs/srv/AddMark",
            "alarm/new_patient": "respicam_msgs/srv/NewPatient",
            "alarm/pause_audio": "respicam_msgs/srv/Suspend",
            "alarm/standby": "respicam_msgs/srv/Suspend",
        },
        actions={"spot_check": "respicam_msgs/action/SpotCheck"},
    ),
}

NODES = {
    "phantom": NodeKind(
        "respicam_phantom.node",
        "respicam_phantom.settings:PhantomSettings",
        "Publishes a simulated camera's topics",
    ),
    "player": NodeKind(
        "respicam_camera.player.node",
        "respicam_camera.player.settings:PlayerSettings",
        "Publishes a camera's topics, a table as `volume`, or recorded results; can give `/clock`; "
        "says where it stands on `replay`",
        services={
            "player/next_alarm": "respicam_msgs/srv/NextAlarm",
            "player/pause": "respicam_msgs/srv/SetPaused",
            "player/seek": "respicam_msgs/srv/Seek",
            "player/set_rate": "respicam_msgs/srv/SetRate",
        },
    ),
    "driver_supervisor": NodeKind(
        "respicam_bringup.driver_supervisor",
        "respicam_bringup.settings:SupervisorSettings",
        "Runs the camera's driver; subscribes to `alarms` and `view`, and to depth while no view "
        "comes; publishes `notices`",
    ),
    "camera_adapter": NodeKind(
        "respicam_camera.adapter.node",
        "respicam_camera.adapter.settings:DepthSettings",
        "Subscribes to depth that is not a plain image in millimetres, and publishes it as one "
        "with its CameraInfo under `adapted/`; publishes `notices`",
    ),
    **STAGES,
    "dashboard": NodeKind(
        "respicam_dashboard.node",
        "respicam_dashboard.settings:BedsideSettings",
        "Subscribes to the results and `replay`, and to a picture or `torso` while a page shows it",
    ),
    "recorder": NodeKind(
        "respicam_camera.recorder.node",
        "respicam_camera.recorder.settings:RecorderSettings",
        "Subscribes to all results, and on request to the torso or the camera; publishes `notices`",
    ),
    "console": NodeKind(
        "respicam_bringup.console",
        "respicam_bringup.settings:ConsoleSettings",
        "Subscribes to `alarms`, `events` and `vitals`, and prints them; watches `/diagnostics`, "
        "and publishes `notices` of a lost recorder or a restarted node",
    ),
    "ward_overview": NodeKind(
        "respicam_dashboard.ward.node",
        "respicam_dashboard.ward.settings:WardSettings",
        "Subscribes to each bed's alarms and vitals",
    ),
}

DRIVER = "driver"  # the section of a parameter file that goes to the camera's driver


def stages_for(content: str, *, bands: bool) -> tuple[str, ...]:
    """The stages that have work to do on a recording with this content."""
    if content == "results":
        return ()
    if content == "table":
        return ("parameter_calculator", *["taa_segmenter"] * bands, "alarm")
    return tuple(name for name in STAGES if (name, content) != ("roi_detector", "torso"))
