"""One process of a graph, described for the runner that starts it."""

from __future__ import annotations

import json
import math
import os
import shlex
import signal
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

import yaml

from respicam_bringup.claims import Claim
from respicam_bringup.settings import DdsOptions
from respicam_core.errors import InputError
from respicam_core.workers import end_with_parent

NEEDS_ROS = "The live graph needs ROS 2. Use ./respicam, or source a workspace built with colcon."
# A log folder that is full or read-only would keep a node from starting. The lines still reach
# the launcher's output and /rosout.
ROS_ARGUMENTS = ("--ros-args", "--disable-external-lib-logs")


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
    ros_arguments: tuple[str, ...] = ()
    dds: DdsOptions = field(default_factory=DdsOptions)
    respawn: bool = True
    ends_graph: bool = False  # when it exits, all others stop
    how_to_get: str = NEEDS_ROS
    supervised: Process | None = None  # the driver that this process runs
    members: tuple[Process, ...] = ()  # the nodes that share this process
    claims: tuple[Claim, ...] = ()  # its launcher holds them while it runs

    def command(self) -> list[str]:
        """Return its command line, which holds for as long as this process lives."""
        values = self._values(self.dds)
        words = [str(self.path()), *self.arguments]
        if self.members:
            listed = [(m.name, m.namespace, m._values(self.dds), m.remaps) for m in self.members]
            words.append(str(_file_in_memory(json.dumps(listed))))
        words += ROS_ARGUMENTS
        # Of two rules for one name the first holds, and of two parameters the last.
        words += _rules({"__ns": self.namespace, "__node": self.name})
        words += [*self.ros_arguments, *_rules(self.remaps)]
        for file in [*self.parameter_files, *([_parameter_file(values)] if values else [])]:
            words += ["--params-file", str(file)]
        return words

    def _values(self, dds: DdsOptions) -> dict[str, Any]:
        if not self.supervised:
            return dict(self.parameters)
        return {**self.parameters, **asdict(dds), "command": shlex.join(self.supervised.command())}

    @property
    def nodes(self) -> tuple[Process, ...]:
        """The nodes that run in it."""
        return self.members or (self,)

    def path(self) -> Path:
        """The installed executable, or an error that says how to get it."""
        for node in self.nodes:
            if node.supervised:
                node.supervised.path()
        if found := installed(f"lib/{self.package}/{self.executable}"):
            return found
        raise InputError(f"The ROS package {self.package} is not installed. {self.how_to_get}")


def _rules(remaps: Mapping[str, str | None]) -> list[str]:
    return [word for old, new in remaps.items() if new for word in ("--remap", f"{old}:={new}")]


def _parameter_file(values: Mapping[str, Any]) -> Path:
    tree = {"/**": {"ros__parameters": values}}
    return _file_in_memory(yaml.dump(tree, None, _Quoting, allow_unicode=True, width=math.inf))


def _file_in_memory(text: str) -> Path:
    """Return a file for this user alone, which no cleaner can take from a respawn."""
    path = Path(f"/proc/{os.getpid()}/fd/{os.memfd_create('parameters')}")
    path.write_text(text, "utf-8")
    return path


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
        umask=0o077,  # whatever it writes is about a patient
        start_new_session=True,  # Ctrl-C reaches it once, through us
        preexec_fn=lambda: end_with_parent(orphaned),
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
