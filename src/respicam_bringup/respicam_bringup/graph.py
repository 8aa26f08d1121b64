"""Which processes make up one bed's graph."""

from __future__ import annotations

import json
import os
import uuid
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from respicam_bringup.nodes import DRIVER, NODES, STAGES, stages_for
from respicam_bringup.options import DemoOptions, GraphOptions, MonitorOptions, ReplayOptions
from respicam_bringup.parameters import Parameters, merged, settings_for
from respicam_bringup.process import Process, config_file
from respicam_bringup.replay import replay_parameters
from respicam_camera.drivers import Driver, driver_for
from respicam_core.errors import InputError
from respicam_core.topics import SECOND_CAMERA_NAMESPACE
from respicam_io.recording import open_recording

DEFAULT_FRAME = "depth_camera_link"


def bed_graph(options: GraphOptions, overrides: Parameters | None = None) -> list[Process]:
    """The processes for a demo, a monitor or a replay, as the type of the options says."""
    bed = _Bed(options, overrides or {})
    if isinstance(options, MonitorOptions):
        return bed.monitor(options)
    if isinstance(options, ReplayOptions):
        return bed.replay()
    if isinstance(options, DemoOptions):
        return [bed.node("phantom"), *bed.consumers()]
    raise TypeError(f"{type(options).__name__} names no source of frames")


def node_process(name: str, namespace: str = "", **parameters: Any) -> Process:
    """One of our nodes as a process of its own."""
    return Process(NODES[name].package, name, name, _joined(namespace), parameters=parameters)


def driver_process(driver: Driver, namespace: str, parameters: Mapping[str, Any]) -> Process:
    return Process(
        driver.package,
        driver.executable,
        driver.node_name,
        _joined(namespace, driver.namespace),
        parameter_files=(config_file(f"cameras/{driver.profile}"),),
        parameters=parameters,
        how_to_get=driver.how_to_get,
    )


class _Bed:
    def __init__(self, options: GraphOptions, overrides: Parameters) -> None:
        self._options = options
        self._remaps: dict[str, str] = {}
        self._frame = DEFAULT_FRAME
        # A respawned node takes its state back; that of a new run must not.
        state = {"run_id": uuid.uuid4().hex, "state_folder": self._state_folder()}
        self._parameters = merged(
            {
                "alarm": state,
                "dashboard": state,
                "recorder": {"folder": options.record_dir},
            },
            options.parameters(overrides, options.namespace),
        )

    def monitor(self, options: MonitorOptions) -> list[Process]:
        if not self._parameters["alarm"].get("age"):
            raise InputError(
                "The alarm limits depend on the patient's age. Give it, as in "
                "--age 9m (age:=9m for ros2 launch)."
            )
        driver = driver_for(options.camera, options.colour)
        self._remaps, self._frame = dict(driver.remaps), driver.frame_id
        process = driver_process(driver, options.namespace, self._parameters.get(DRIVER, {}))
        return [process] * options.driver + self.consumers()

    def replay(self) -> list[Process]:
        settings: Any = settings_for("player", self._parameters)
        if not settings.input:
            raise InputError("Name the recording to replay, as in input:=night1.")
        recording = open_recording(Path(settings.input), settings)
        self._parameters = replay_parameters(recording, self._parameters)
        stages = stages_for(recording.content, bands=bool(settings.thorax))
        listeners = [*self._consumer_names(stages), "console"]
        self._parameters["player"].setdefault("wait_for", ",".join(listeners))
        player = replace(self.node("player"), respawn=False, ends_graph=True)
        return [player, *self.consumers(stages)]

    def consumers(self, stages: tuple[str, ...] = tuple(STAGES)) -> list[Process]:
        """All that follows the source of frames."""
        options = self._options
        processes = [self.node(name) for name in self._consumer_names(stages)]
        if options.second_camera:
            second = _joined(options.namespace, SECOND_CAMERA_NAMESPACE)
            processes.append(self._second_region(second))
        if options.composed:
            processes = [self._composed(processes)]
        # The console watches the alarm node's heartbeat, so it never shares its process.
        processes.append(self.node("console"))
        return [*processes, self._rviz()] if options.rviz else processes

    def node(self, name: str) -> Process:
        # The player makes the simulated time, so it cannot also wait for it.
        sim_time = self._options.use_sim_time and name != "player"
        parameters = self._parameters.get(name, {}) | {"use_sim_time": sim_time}
        process = node_process(name, self._options.namespace, **parameters)
        return replace(process, remaps=self._remaps)

    def _consumer_names(self, stages: tuple[str, ...]) -> list[str]:
        options = self._options
        return [*stages, *["dashboard"] * options.dashboard, *["recorder"] * options.record]

    def _second_region(self, namespace: str) -> Process:
        first = self.node("roi_detector")
        shared = {k: v for k, v in first.parameters.items() if k in ("detector", "use_sim_time")}
        remaps = {**first.remaps, "patient": _joined(self._options.namespace, "patient")}
        return replace(first, namespace=namespace, parameters=shared, remaps=remaps)

    def _composed(self, processes: list[Process]) -> Process:
        parts = ("name", "namespace", "parameters", "remaps")
        nodes = [{part: getattr(process, part) for part in parts} for process in processes]
        namespace = _joined(self._options.namespace)
        arguments = (json.dumps(nodes),)
        return Process("respicam_bringup", "composed", None, namespace, arguments=arguments)

    def _rviz(self) -> Process:
        return Process(
            "rviz2",
            "rviz2",
            namespace=_joined(self._options.namespace),
            parameters={"use_sim_time": self._options.use_sim_time},
            arguments=("-d", str(config_file("respicam.rviz")), "-f", self._frame),
            respawn=False,
            how_to_get="Install and source ROS 2 Jazzy with ros-jazzy-rviz2, or leave RViz out.",
        )

    def _state_folder(self) -> str:
        home = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state"
        mode = type(self._options).__name__.removesuffix("Options").lower()
        return str(Path(home, "respicam", mode, self._options.namespace.strip("/")))


def _joined(*names: str) -> str:
    return str(PurePosixPath("/", *(name.strip("/") for name in names)))
