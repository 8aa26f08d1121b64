"""What a user chooses when starting a graph: the launch arguments, and the command's flags."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from respicam_bringup.settings import DdsOptions
from respicam_camera.camera_file import CAMERAS
from respicam_core.errors import InputError
from respicam_core.graph.options import PatientOptions
from respicam_core.graph.parameters import Parameters, merged
from respicam_core.settings import setting

_NAMESPACE = re.compile(r"(/?[A-Za-z]\w*(/[A-Za-z]\w*)*)?/?", re.ASCII)


@dataclass(frozen=True)
class GraphOptions(DdsOptions, PatientOptions):
    """Shared by demo, monitor and replay."""

    namespace: str = setting("", "The bed's namespace, such as bed1")
    use_sim_time: bool = setting(False, "Nodes take their time from /clock")
    dashboard: bool = setting(True, "Serve the bedside page")
    host: str = setting("127.0.0.1", "The page's address; any other needs RESPICAM_TOKEN")
    port: int = setting(8470, "The page's port; 0 takes a free one", low=0, high=65535)
    speaker: bool = setting(False, "Always sound the alarms on this computer's speaker")
    speaker_device: str = setting("", "That speaker's ALSA device, such as plughw:1")
    webhook: str = setting("", "Post each alarm event to this URL")
    record: bool = setting(False, "Record the results as a bag")
    record_dir: str = setting("recordings", "The folder for those bags")
    record_images: bool = setting(False, "Record the camera's images too")
    record_torso: bool = setting(False, "Record the torso too, and masked clips; no face")
    record_topics: str = setting("", "Record these other topics too, with commas between")
    record_around_alarms: bool = setting(False, "Record only the minute around each alarm")
    second_camera: bool = setting(False, "Also use a camera that publishes under second/")
    rviz: bool = setting(False, "Open RViz")
    composed: bool = setting(True, "Run the measuring nodes in one process")
    on_demand: bool = setting(False, "Measure only for the action spot_check, and raise no alarm")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not _NAMESPACE.fullmatch(self.namespace):
            raise InputError(
                f"{self.namespace!r} cannot be a namespace. Start it with a letter, and use "
                "letters, digits and underscores, as in bed_1."
            )

    def _node_settings(self) -> Parameters:
        recorder = self._chosen(
            "record_images", "record_torso", "record_topics", "record_around_alarms"
        )
        own = {
            "alarm": self._chosen("speaker", "speaker_device", "webhook", "on_demand"),
            "dashboard": self._chosen("host", "port", "network"),
            "recorder": {name.removeprefix("record_"): on for name, on in recorder.items()},
        }
        return merged(super()._node_settings(), own)


@dataclass(frozen=True)
class DemoOptions(GraphOptions):
    """The options of a graph on the simulated patient."""

    age: str = setting("5y", "The simulated patient's age, like 10d, 9m or 5y")

    def _node_settings(self) -> Parameters:
        phantom = {"age": self.age, **self._chosen("second_camera")}
        return merged(super()._node_settings(), {"alarm": {"age": self.age}, "phantom": phantom})


@dataclass(frozen=True)
class MonitorOptions(GraphOptions):
    """The options of a graph on a camera."""

    camera: str = setting("kinect", f"The camera: {', '.join(CAMERAS)}, or a camera file")
    serial: str = setting("", "The camera's serial number, where a computer has several")
    driver: bool = setting(True, "Start the camera's driver; turn this off if it runs already")
    colour: bool = setting(False, "Also stream aligned colour, for marker mode")
    depth_unit_mm: float = setting(
        math.nan, "Millimetres per count of integer depth", unit="mm", low=0.001, high=100
    )
    camera_info: str = setting("", "A ROS calibration YAML that replaces the camera's own")

    def _node_settings(self) -> Parameters:
        adapter = self._chosen("depth_unit_mm", "camera_info")
        return super()._node_settings() | {"camera_adapter": adapter}


@dataclass(frozen=True)
class ReplayOptions(GraphOptions):
    """The options of a graph on a recording."""

    input: str = setting("", "The recording: a bag, a Kinect .mkv, a video or a table")
    rate: float = setting(1.0, "The speed of playback", unit="×", low=0.1, high=100)
    loop: bool = setting(False, "Start again at the end")
    start_s: float = setting(0.0, "Skip this much of the recording", unit="s", low=0, high=1e7)

    def _node_settings(self) -> Parameters:
        player = self._chosen("input", "rate", "loop", "start_s") | {"clock": self.use_sim_time}
        return super()._node_settings() | {"player": player}
