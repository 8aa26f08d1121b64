"""`respicam doctor`: checks a live camera, and says what to change."""

import time
from argparse import ArgumentParser, Namespace
from dataclasses import asdict, replace
from pathlib import Path

from respicam_bringup.drivers import supervised_driver
from respicam_bringup.occupancy import hold_claims
from respicam_bringup.options import GraphOptions
from respicam_bringup.process import Process
from respicam_bringup.runner import Runner
from respicam_bringup.settings import DdsOptions
from respicam_camera.doctor.settings import DoctorSettings
from respicam_cli.commands.verify import verified
from respicam_cli.options import add_settings, chosen_settings
from respicam_core.errors import InputError
from respicam_core.files import draft_folder
from respicam_io.settings import ReadSettings
from respicam_study.verifying.checks import Verification

VERIFYING_S = 25.0  # a longer --watch takes its place


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    parser.add_argument("--namespace", default="", help="the bed's namespace, such as bed1")
    parser.add_argument(
        "--start-driver", action="store_true", help="run the camera's driver during the check"
    )
    parser.add_argument("--serial", default="", help="the serial number of the camera to start")
    add_settings(parser, DoctorSettings, "check", {"keep_depth"})
    parser.add_argument(
        "--verify",
        type=Path,
        metavar="DIR",
        help=f"also film a still scene for {VERIFYING_S:g} s, and verify the rig into this folder",
    )
    add_settings(parser, Verification, "with --verify")
    add_settings(parser, DdsOptions, "DDS")


def run(arguments: Namespace) -> int:
    """Check the camera, and return the exit status."""
    settings = chosen_settings(arguments, DoctorSettings)
    if not arguments.verify:
        return _checked(arguments, settings)
    wanted = chosen_settings(arguments, Verification)
    with draft_folder() as folder:
        bag, watch_s = folder / "live camera", max(settings.watch_s, VERIFYING_S)
        status = _checked(arguments, replace(settings, keep_depth=str(bag), watch_s=watch_s))
        return status or verified(bag, arguments.verify, ReadSettings(), wanted)


def _checked(arguments: Namespace, settings: DoctorSettings) -> int:
    bed = GraphOptions(namespace=arguments.namespace).namespace
    cameras = settings.cameras()
    processes = [
        Process(
            "respicam_camera",
            "doctor",
            namespace="/" + bed.strip("/"),
            parameters=asdict(settings),
            respawn=False,
            ends_graph=True,
        )
    ]
    if arguments.start_driver:
        if not settings.camera:
            raise InputError("Say which driver to start, as in --camera kinect.")
        processes.append(supervised_driver(cameras[0], bed, arguments.serial))
    dds = chosen_settings(arguments, DdsOptions)
    processes = [replace(process, dds=dds) for process in processes]
    with hold_claims(processes), Runner(processes) as runner:
        while (status := runner.poll()) is None:
            time.sleep(0.1)
    return status
