"""One process of a graph, described for whichever launcher starts it."""

from __future__ import annotations

import ctypes
import math
import os
import shlex
import signal
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

import yaml

from respicam_bringup.claims import Claim
from respicam_core.errors import InputError
from respicam_core.hang_timer import HANG_VARIABLE

RESPAWN_DELAY_S = 1.0
HANG_S = 8  # a node whose callbacks stand still for this long is killed, and so respawned
NEEDS_ROS = "The live graph needs ROS 2. Use ./respicam, or source a workspace built with colcon."
PROFILE_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"
PROFILE_QOS_VARIABLE = "RMW_FASTRTPS_USE_QOS_FROM_XML"
# By executable, for what it sends: numbers, small pictures, or a torso in colour with each frame.
# Any other may send a camera's images, and has the 16 MiB of config/fastdds.xml.
SHARED_MEMORY_MIB = {
    **dict.fromkeys(("alarm", "console", "dashboard", "driver_supervisor"), 1),
    **dict.fromkeys(("parameter_calculator", "recorder", "ward_overview"), 1),
    **dict.fromkeys(("magnifier", "taa_segmenter", "volume_estimator"), 3),
    **dict.fromkeys(("composed", "roi_detector"), 8),
}
_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl


@dataclass(frozen=True)
class Process:
    """What to start, under which names and with which parameters."""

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
    supervised: Process | None = None  # the driver that this process runs
    claims: tuple[Claim, ...] = ()  # its launcher holds them while it runs

    def command(self, parameter_files: Sequence[Path]) -> list[str]:
        """Return its command line, with these parameter files."""
        words = [str(self.path()), *self.arguments, "--ros-args"]
        for file in parameter_files:
            words += ["--params-file", str(file)]
        for old, new in {"__ns": self.namespace, "__node": self.name, **self.remaps}.items():
            words += ["--remap", f"{old}:={new}"] if new else []
        return words

    def written_parameter_files(self, path: Path) -> list[Path]:
        """Write its parameters to `path`, and return all the files that it must be given."""
        values = dict(self.parameters)
        if driver := self.supervised:
            files = driver.written_parameter_files(path.with_stem(f"{path.stem}_driver"))
            values["command"] = shlex.join(driver.command(files))
        tree = {"/**": {"ros__parameters": values}}
        path.write_text(
            yaml.dump(tree, None, _Quoting, allow_unicode=True, width=math.inf), "utf-8"
        )
        return [*self.parameter_files, *[path] * bool(values)]

    def environment(self) -> dict[str, str]:
        """Return the variables that its launcher adds."""
        hang_s = os.environ.get(HANG_VARIABLE, str(HANG_S)) if self.respawn else "0"
        return environment(SHARED_MEMORY_MIB.get(self.executable)) | {HANG_VARIABLE: hang_s}

    def path(self) -> Path:
        """The installed executable, or an error that says how to get it."""
        if self.supervised:
            self.supervised.path()
        if found := installed(f"lib/{self.package}/{self.executable}"):
            return found
        raise InputError(f"The ROS package {self.package} is not installed. {self.how_to_get}")


class _Quoting(yaml.SafeDumper):
    """Quotes all text. ROS reads more as numbers and switches than PyYAML does: 008, N, 1e3."""


_Quoting.add_multi_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", str(text), '"')
)
_Quoting.add_representer(str, _Quoting.yaml_multi_representers[str])


def start_process(
    command: Sequence[str], orphaned: int = signal.SIGTERM, **options: Any
) -> subprocess.Popen[bytes]:
    """Start a process in a group of its own. It gets the signal `orphaned` if we are killed."""
    return subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        start_new_session=True,  # Ctrl-C reaches it once, through us
        preexec_fn=lambda: _prctl(_PR_SET_PDEATHSIG, orphaned),
        **options,
    )


def joined_names(*names: str) -> str:
    """Return namespaces and names as one absolute ROS name."""
    return str(PurePosixPath("/", *(name.strip("/") for name in names)))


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


def environment(shared_memory_mib: int | None = None) -> dict[str, str]:
    """Return what a process of a graph needs. A value that the user has set stands."""
    defaults = {
        PROFILE_VARIABLE: str(config_file("fastdds.xml")),
        "MALLOC_ARENA_MAX": "1",  # each of DDS's threads would keep a heap of its own
        "OMP_NUM_THREADS": "1",  # idle BLAS threads spin, and our matrices are small
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONUNBUFFERED": "1",
    }
    values = {name: os.environ.get(name, value) for name, value in defaults.items()}
    node_profile = str(config_file("fastdds-node.xml"))
    if values[PROFILE_VARIABLE] == node_profile:  # a supervisor's own, which is not its driver's
        values |= {PROFILE_VARIABLE: defaults[PROFILE_VARIABLE], PROFILE_QOS_VARIABLE: "0"}
    if shared_memory_mib and values[PROFILE_VARIABLE] == defaults[PROFILE_VARIABLE]:
        values |= {PROFILE_VARIABLE: node_profile, PROFILE_QOS_VARIABLE: "1"}
        values["RESPICAM_SEGMENT_BYTES"] = str(shared_memory_mib << 20)
        values["RESPICAM_MESSAGE_BYTES"] = str(min(shared_memory_mib, 2) << 20)
    return values
