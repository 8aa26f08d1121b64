"""`respicam doctor`: checks a live camera, and says what to change."""

import time
from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from respicam_bringup.graph import driver_process
from respicam_bringup.options import GraphOptions
from respicam_bringup.process import Process
from respicam_bringup.runner import Runner
from respicam_camera.doctor.settings import DoctorSettings
from respicam_camera.drivers import driver_for
from respicam_cli.options import add_settings, chosen_settings
from respicam_core.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--namespace", default="", help="the bed's namespace, such as bed1")
    parser.add_argument(
        "--start-driver", action="store_true", help="run the camera's driver during the check"
    )
    add_settings(parser, DoctorSettings, "check")


def run(arguments: Namespace) -> int:
    settings = chosen_settings(arguments, DoctorSettings)
    bed = GraphOptions(namespace=arguments.namespace).namespace
    processes = [
        Process(
            "respicam_camera",
            "doctor",
            namespace="/" + bed.strip("/"),
            parameters=asdict(settings),
            ends_graph=True,
        )
    ]
    if arguments.start_driver:
        if not settings.camera:
            raise InputError("Say which driver to start, as in --camera kinect.")
        processes.append(driver_process(driver_for(settings.camera, settings.colour), bed, {}))
    with Runner(processes) as runner:
        while (status := runner.poll()) is None:
            time.sleep(0.1)
    return status
