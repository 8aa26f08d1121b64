"""A bag's files as one stream of messages."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from respicam_core.errors import InputError
from respicam_io.bags.mcap_file import McapFile
from respicam_io.bags.metadata import read_metadata
from respicam_io.bags.storage import DamageError, Storage, Stored
from respicam_io.file_names import natural_order

_STORAGE_NAME = re.compile(r"[^.].*\.(mcap|db3)(\.zstd)?")
_MOST_LISTED = 40


class Bag:
    """A rosbag2 folder, one of its storage files, or a ROS 1 bag."""

    def __init__(self, path: Path) -> None:
        self.path = _only_bag_in(path) if path.is_dir() else path
        self.progress = 0.0
        self.missing_files: list[str] = []
        self.topics: dict[str, str] = {}  # type names
        paths = [self.path]
        if self.path.is_dir():
            paths = _storage_paths(self.path)
            metadata = read_metadata(self.path)
            present = {_plain_name(each.name) for each in paths}
            self.missing_files = [n for n in metadata.files if _plain_name(n) not in present]
            if all(each.suffix == ".zstd" for each in paths):
                self.topics = metadata.topics  # which saves unpacking them all twice
        self._files = [_storage(each) for each in paths]
        self.topics = self.topics or self._find_topics()

    def messages(
        self,
        topics: Collection[str],
        warn: Callable[[str], None] = lambda _: None,
        from_s: float = 0.0,
    ) -> Iterator[Stored]:
        """Yield these topics' messages; of a damaged file, those before the damage, and warn.

        Those that were recorded before the log time `from_s` may be left out.
        """
        total_bytes, done_bytes = sum(file.size for file in self._files), 0
        for file in self._files:
            if from_s and file.ends_s < from_s:
                done_bytes += file.size
                continue
            try:
                for message in file.messages(topics, from_s):
                    self.progress = min(1, (done_bytes + file.progress * file.size) / total_bytes)
                    yield message
            except DamageError as damage:
                warn(f"{file.path.name} {damage}. Only the part before that was read.")
            done_bytes += file.size

    def last_log_time_s(self) -> float:
        """Return when the last message was recorded; NaN if the bag is cut off."""
        return self._files[-1].last_log_time_s()

    def first_messages(self, topics: Collection[str]) -> dict[str, Stored]:
        """Return the first message of each of these topics."""
        wanted = set(topics)
        found: dict[str, Stored] = {}
        for message in self.messages(wanted) if wanted else ():
            found.setdefault(message.topic, message)
            wanted.discard(message.topic)
            if not wanted:
                break
        return found

    def listing(self) -> str:
        """Return the bag's topics as a list, for a message to the user."""
        lines = [f"\n  {topic} ({self.topics[topic]})" for topic in sorted(self.topics)]
        if len(lines) > _MOST_LISTED:
            lines[_MOST_LISTED:] = [f"\n  and {len(lines) - _MOST_LISTED} more"]
        return "Its topics are:" + "".join(lines) if lines else "It holds no messages."

    def _find_topics(self) -> dict[str, str]:
        topics, problems = {}, []
        for file in self._files:
            try:
                topics.update(file.topics())
            except DamageError as damage:
                problems.append(f"{file.path} {damage}")
        if problems and not topics:
            raise InputError(f"{problems[0]}. Nothing in it can be read: copy or record it again.")
        return topics


def _storage(path: Path) -> Storage:
    with path.open("rb") as file:
        head = file.read(16)
    if head.startswith(b"SQLite") or ".db3" in path.suffixes[-2:]:
        from respicam_io.bags.sqlite_file import SqliteFile

        return SqliteFile(path)
    if head.startswith(b"#ROSBAG") or path.suffix == ".bag":
        from respicam_io.bags.ros1_file import Ros1File

        return Ros1File(path)
    return McapFile(path)


def _plain_name(name: str) -> str:
    return name.removesuffix(".zstd")


def _storage_paths(folder: Path) -> list[Path]:
    """Return the files by their numbers. rosbag2 leaves unpacked copies, which count once."""
    found = (path for path in folder.iterdir() if _STORAGE_NAME.fullmatch(path.name))
    by_name = {_plain_name(path.name): path for path in sorted(found)}
    return [by_name[name] for name in sorted(by_name, key=natural_order)]


def _only_bag_in(folder: Path) -> Path:
    """Return the folder itself, or the one bag that a recorder has made in it."""
    if paths := _storage_paths(folder):
        stems = {re.sub(r"(_\d+)?\.\w+$", "", _plain_name(path.name)) for path in paths}
        if len(stems) == 1:
            return folder
    else:
        inside = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
        paths = [p for p in inside if p.suffix == ".bag" or (p.is_dir() and _storage_paths(p))]
    if not paths:
        raise InputError(
            f"{folder} holds no .mcap, .db3, .bag or .png file. Give a bag's folder, a folder of "
            "depth pictures, or a single file."
        )
    if len(paths) > 1:
        names = "".join(f"\n  {path}" for path in paths[:_MOST_LISTED])
        raise InputError(f"{folder} holds several recordings. Choose one:{names}")
    return paths[0]
