"""The mark on a hidden bag that waits for an alarm, by which a later recorder may delete it."""

from __future__ import annotations

import fcntl
import re
from contextlib import suppress
from pathlib import Path

from respicam_core.files import remove_dead_drafts

MARK_NAME = "lead_in.txt"
_MARK = b"respicam keeps the time before an alarm here, and deletes it if none comes.\n"


class LeadIn:
    """Marks a bag's folder as disposable, and holds a lock on the mark while its recorder lives."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._mark = (folder / MARK_NAME).open("xb", buffering=0)
        fcntl.flock(self._mark, fcntl.LOCK_EX)
        self._mark.write(_MARK)  # only now, so that a whole mark without a lock is an orphan's

    def keep(self) -> None:
        """Take the mark away, so that nothing deletes the bag."""
        with self._mark:
            (self._folder / MARK_NAME).unlink()

    def delete(self) -> None:
        """Delete the bag."""
        with self._mark:
            _delete(self._folder)

    def abandon(self) -> None:
        """Leave the bag for the next recorder to delete."""
        self._mark.close()


def delete_if_orphaned(folder: Path) -> bool:
    """Delete a marked bag whose recorder has gone, and return whether it was one."""
    with suppress(OSError), (folder / MARK_NAME).open("r+b") as mark:
        fcntl.flock(mark, fcntl.LOCK_EX | fcntl.LOCK_NB)
        if mark.read() == _MARK and not folder.is_symlink():
            _delete(folder)
            return True
    return False


def _delete(folder: Path) -> None:
    """Delete the files that a recorder writes, and the folder unless it holds others."""
    stem = re.escape(folder.name.lstrip("."))
    ours = re.compile(rf"{stem}_\d+\.mcap|metadata\.yaml")
    remove_dead_drafts(folder)
    for path in list(folder.iterdir()):
        if ours.fullmatch(path.name):
            path.unlink()
    (folder / MARK_NAME).unlink()
    if not any(folder.iterdir()):
        folder.rmdir()
