"""One process of a graph, described for whichever launcher starts it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from respicam_core.errors import InputError

RESPAWN_DELAY_S = 1.0
NEEDS_ROS = "The live graph needs ROS 2. Use ./respicam, or source a workspace built with colcon."


@dataclass(frozen=True)
class Process:
    package: str
    executable: str
    name: str | None = None  # of its node, where that is ours to choose
    namespace: str = "/"
    parameter_files: tuple[Path, ...] = ()
    parameters: Mapping[str, Any] = field(default_factory=dict)
    remaps: Mapping[str, str] = field(default_factory=dict)
    arguments: tuple[str, ...] = ()
    respawn: bool = True
    ends_graph: bool = False  # when it exits, all others stop
    how_to_get: str = NEEDS_ROS

    def path(self) -> Path:
        """The installed executable, or an error that says how to get it."""
        if found := installed(f"lib/{self.package}/{self.executable}"):
            return found
        raise InputError(f"The ROS package {self.package} is not installed. {self.how_to_get}")


def installed(relative_path: str) -> Path | None:
    """A file in the first sourced workspace that has it."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    return next(filter(Path.exists, (Path(each, relative_path) for each in prefixes)), None)


def config_file(name: str) -> Path:
    """A file of config/, from the checkout or else from the installed package."""
    in_checkout = Path(__file__).resolve().parents[1] / "config" / name
    if in_checkout.exists():
        return in_checkout.resolve()
    if found := installed(f"share/respicam_bringup/config/{name}"):
        return found
    raise InputError(NEEDS_ROS)


def environment() -> dict[str, str]:
    """What every process of a graph needs. A value that the user has set stands."""
    defaults = {
        "FASTRTPS_DEFAULT_PROFILES_FILE": str(config_file("fastdds.xml")),
        "OMP_NUM_THREADS": "1",  # idle BLAS threads spin, and our matrices are small
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONUNBUFFERED": "1",
    }
    return {name: os.environ.get(name, value) for name, value in defaults.items()}
