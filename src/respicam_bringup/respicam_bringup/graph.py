"""Which processes make up one bed's graph."""

from __future__ import annotations

import os
import uuid
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from respicam_bringup.drivers import supervised_driver
from respicam_bringup.occupancy import bed_claim
from respicam_bringup.options import GraphOptions, MonitorOptions, ReplayOptions
from respicam_bringup.process import Process, config_file, joined_names
from respicam_bringup.replay import first_frame_id, replay_parameters
from respicam_camera.adapter.decoder import DepthDecoder
from respicam_camera.adapter.settings import DepthSettings
from respicam_camera.camera_file import Camera, load_camera
from respicam_core.errors import InputError
from respicam_core.graph.nodes import DRIVER, NODES, STAGES, stages_for
from respicam_core.graph.parameters import Parameters, merged, settings_for
from respicam_core.graph.user_stages import stage_types
from respicam_core.stage import Stage
from respicam_core.topics import (
    ADAPTED_NAMESPACE,
    CAMERA_INFO_TOPIC,
    DEPTH_TOPIC,
    SECOND_CAMERA_NAMESPACE,
)
from respicam_io.recording import open_recording

DEFAULT_FRAME = "depth_camera_link"
# The alarm node stays apart, to tell of a crash in measuring, and the console to tell of its own.
SHARING = (STAGES.keys() - {"alarm"}, {"driver_supervisor", "console"})


def bed_graph(options: GraphOptions, overrides: Parameters | None = None) -> list[Process]:
    """The processes for a demo, a monitor or a replay, as the type of the options says."""
    bed = _Bed(options, overrides or {})
    if isinstance(options, MonitorOptions):
        processes = bed.monitor(options)
    elif isinstance(options, ReplayOptions):
        processes = bed.replay()
    else:
        processes = [bed.node("phantom"), *bed.consumers()]
    processes = composed(processes) if options.composed else processes
    return [replace(process, dds=options.dds) for process in processes]


def composed(processes: list[Process]) -> list[Process]:
    """Return the same nodes of one bed, in fewer processes."""
    for names in SHARING:
        members = tuple(each for each in processes if each.name in names)
        if len(members) > 1:
            shared = Process("respicam_bringup", "composed", None, members[0].namespace)
            shared = replace(shared, members=members)
            processes = [
                shared if p is members[0] else p for p in processes if p not in members[1:]
            ]
    return processes


def node_process(name: str, namespace: str = "", **parameters: Any) -> Process:
    """One of our nodes as a process of its own."""
    return Process(NODES[name].package, name, name, joined_names(namespace), parameters=parameters)


class _Bed:
    def __init__(self, options: GraphOptions, overrides: Parameters) -> None:
        self._options = options
        self._remaps: dict[str, str] = {}
        self._frame = DEFAULT_FRAME
        # A respawned node takes its state back; that of a new run must not.
        state = {"run_id": uuid.uuid4().hex, "state_folder": self._state_folder()}
        is_monitor = isinstance(options, MonitorOptions) and not options.on_demand
        self._parameters = merged(
            {
                "alarm": {
                    **state,
                    "fallback_speaker": is_monitor,
                    "check_last_launch": is_monitor,
                },
                "roi_detector": state,
                "dashboard": state,
                "console": {"expects_recorder": options.record},
                "recorder": {"folder": options.record_dir},
            },
            options.parameters(overrides, options.namespace),
        )

    def monitor(self, options: MonitorOptions) -> list[Process]:
        if not (self._parameters["alarm"].get("age") or options.on_demand):
            raise InputError(
                "The alarm limits depend on the patient's age. Give it, as in "
                "--age 9m (age:=9m for ros2 launch)."
            )
        camera = load_camera(options.camera, options.colour)
        self._remaps, self._frame = camera.remaps, camera.frame_id
        if options.second_camera and any(name[0] == "/" for name in camera.topics.values()):
            raise InputError(
                "A second camera publishes the first one's topics under second/. In the camera "
                "file, write the topics without their leading slash."
            )
        drivers = self._driver(options, camera)
        is_users_own = not drivers or options.second_camera
        self._parameters["console"]["expects_local_driver"] = is_users_own and not options.network
        return [*drivers, *self._adapters(camera), *self.consumers()]

    def _driver(self, options: MonitorOptions, camera: Camera) -> list[Process]:
        if not (options.driver and camera.driver):
            return []
        overrides = self._parameters.get(DRIVER)
        process = supervised_driver(camera, options.namespace, options.serial, overrides)
        parameters = {**self.node("driver_supervisor").parameters, **process.parameters}
        return [replace(process, parameters=parameters)]

    def _adapters(self, camera: Camera) -> list[Process]:
        """Return an adapter for each camera whose depth is not plain; point our nodes at it."""
        depth = camera.depth.changed(self._parameters.get("camera_adapter", {}))
        if depth == DepthSettings():
            return []
        DepthDecoder(depth)  # refuses a bad calibration file before anything starts
        self._parameters["camera_adapter"] = asdict(depth)
        first = self.node("camera_adapter")
        adapted = {name: f"{ADAPTED_NAMESPACE}/{name}" for name in (DEPTH_TOPIC, CAMERA_INFO_TOPIC)}
        self._remaps = self._remaps | adapted
        second = replace(
            first,
            namespace=joined_names(first.namespace, SECOND_CAMERA_NAMESPACE),
            parameters={**first.parameters, "camera_info": ""},  # that file is the first one's
        )
        return [first, *[second] * self._options.second_camera]

    def replay(self) -> list[Process]:
        settings: Any = settings_for("player", self._parameters)
        if not settings.input:
            raise InputError("Name the recording to replay, as in input:=night1.")
        recording = open_recording(Path(settings.input), settings)
        self._parameters = replay_parameters(recording, self._parameters)
        if self._options.rviz:
            self._frame = first_frame_id(recording) or DEFAULT_FRAME
        stages = stages_for(recording.content, bands=bool(settings.thorax))
        own = [kind.name for kind in stage_types(self._options.stage).values()]
        listeners = [*self._consumer_names(stages), *own, "console"]
        self._parameters["player"].setdefault("wait_for", ",".join(listeners))
        player = replace(self.node("player"), respawn=False, ends_graph=True)
        return [player, *self.consumers(stages)]

    def consumers(self, stages: tuple[str, ...] = tuple(STAGES)) -> list[Process]:
        """All that follows the source of frames."""
        options = self._options
        processes = [self.node(name) for name in self._consumer_names(stages)]
        if options.second_camera:
            second = joined_names(options.namespace, SECOND_CAMERA_NAMESPACE)
            processes.append(self._second_region(second))
        processes += [self._user_stage(*each) for each in stage_types(options.stage).items()]
        processes.append(replace(self.node("console"), claims=(bed_claim(options.namespace),)))
        return [*processes, self._rviz()] if options.rviz else processes

    def node(self, name: str) -> Process:
        process = node_process(name, self._options.namespace, **self._settings_of(name))
        return replace(process, remaps=self._remaps)

    def _settings_of(self, name: str) -> dict[str, Any]:
        # The player makes the simulated time, so it cannot also wait for it.
        sim_time = self._options.use_sim_time and name != "player"
        return self._parameters.get(name, {}) | {"use_sim_time": sim_time}

    def _user_stage(self, class_name: str, kind: type[Stage[Any]]) -> Process:
        """Return a process of its own, where no fault of the stage can reach an alarm."""
        return Process(
            "respicam_bringup",
            "user_stage",
            kind.name,
            joined_names(self._options.namespace),
            parameters=self._settings_of(kind.name),
            remaps=self._remaps,
            arguments=(class_name,),
        )

    def _consumer_names(self, stages: tuple[str, ...]) -> list[str]:
        options = self._options
        return [*stages, *["dashboard"] * options.dashboard, *["recorder"] * options.record]

    def _second_region(self, namespace: str) -> Process:
        first = self.node("roi_detector")
        shared = {k: v for k, v in first.parameters.items() if k in ("detector", "use_sim_time")}
        bed = self._options.namespace
        remaps = dict(first.remaps) | {
            name: joined_names(bed, name) for name in ("patient", "replay")
        }
        return replace(first, namespace=namespace, parameters=shared, remaps=remaps)

    def _rviz(self) -> Process:
        return Process(
            "rviz2",
            "rviz2",
            namespace=joined_names(self._options.namespace),
            parameters={"use_sim_time": self._options.use_sim_time},
            arguments=("-d", str(config_file("respicam.rviz")), "-f", self._frame),
            respawn=False,
            how_to_get="Install and source ROS 2 Jazzy with ros-jazzy-rviz2, or leave RViz out.",
        )

    def _state_folder(self) -> str:
        home = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state"
        mode = type(self._options).__name__.removesuffix("Options").lower()
        return str(Path(home, "respicam", mode, self._options.namespace.strip("/")))
