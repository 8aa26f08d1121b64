"""Writes files that only their owner can read, whatever the umask."""

from __future__ import annotations

import os
import stat
from contextlib import suppress
from pathlib import Path

from respicam_core.files import written_whole

FILE_MODE, FOLDER_MODE = 0o600, 0o700


def append_line(path: Path, line: str) -> None:
    """Add a line to a file, and make that private if it was not."""
    _make_folder(path.parent)
    with open(path, "a+b", opener=lambda name, flags: os.open(name, flags, FILE_MODE)) as file:
        make_private(path)
        if file.tell():
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":  # a full disk or a power cut tore the last line
                line = "\n" + line
        file.write(line.encode())


def replace_text(path: Path, text: str) -> None:
    """Replace a file as a whole."""
    _make_folder(path.parent)
    with written_whole(path) as draft:
        draft.touch(FILE_MODE)
        draft.write_text(text)


def make_private(path: Path) -> None:
    """Take a file or a folder from all other users. A device is left as it is."""
    with suppress(OSError):  # a disk without modes must still take the log
        mode = path.stat().st_mode
        if mode & ~FOLDER_MODE & 0o777 and (stat.S_ISREG(mode) or stat.S_ISDIR(mode)):
            path.chmod(mode & FOLDER_MODE)


def _make_folder(folder: Path) -> None:
    for each in reversed((folder, *folder.parents)):  # `parents=True` would ignore the mode
        if not each.is_dir():
            each.mkdir(FOLDER_MODE, exist_ok=True)
