"""A rosbag2 folder's metadata.yaml. Reading needs none, since a killed recorder may leave none."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

import yaml

from respicam_core.errors import InputError

FILE_NAME = "metadata.yaml"
ROOT_KEY = "rosbag2_bagfile_information"
ROSBAG2_VERSION = 9  # Jazzy's
FORMAT_KEY = "respicam_format_version"
FORMAT_VERSION = 1  # of our own messages
TORSO_KEY = "respicam_torso_version"
TORSO_VERSION = 1  # of a bag that holds the region stage's records in place of frames


@dataclass(frozen=True)
class Metadata:
    """The files and the topics that a bag should have."""

    files: list[str] = field(default_factory=list)
    topics: dict[str, str] = field(default_factory=dict)  # type names of those with messages


def read_metadata(folder: Path) -> Metadata:
    """Return what a folder's metadata.yaml says, or nothing if it is absent or garbled."""
    try:
        text = (folder / FILE_NAME).read_bytes()
        bag = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))[ROOT_KEY]
        ours = int((bag.get("custom_data") or {}).get(FORMAT_KEY, FORMAT_VERSION))
        torso = int((bag.get("custom_data") or {}).get(TORSO_KEY, TORSO_VERSION))
        theirs = int(bag["version"])
        used = [e["topic_metadata"] for e in bag["topics_with_message_count"] if e["message_count"]]
        metadata = Metadata(
            files=[Path(name).name for name in bag["relative_file_paths"]],
            topics={str(topic["name"]): str(topic["type"]) for topic in used},
        )
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError, AttributeError):
        return Metadata()
    if ours > FORMAT_VERSION or torso > TORSO_VERSION:
        newest = max(ours, torso)
        raise InputError(f"{folder} was recorded by a newer respicam (format {newest}). Upgrade.")
    if theirs > ROSBAG2_VERSION:
        raise InputError(
            f"{folder} is a rosbag2 of version {theirs}; the newest known is {ROSBAG2_VERSION}. "
            "Upgrade respicam, or give it one of the storage files in that folder."
        )
    return metadata
