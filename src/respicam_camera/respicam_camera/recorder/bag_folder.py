"""The folder in which one bed's bags collect."""

from __future__ import annotations

import errno
import os
import re
import shutil
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from respicam_camera.recorder.lead_in import delete_if_orphaned
from respicam_core.errors import InputError
from respicam_io.bags.mcap_file import is_finished

RESERVE_BYTES = 100 * 10**6  # left free, so that the alarm log and the system can still write


class BagFolder:
    """Names new bags, and never touches one that was kept."""

    def __init__(self, folder: str, namespace: str = "") -> None:
        self.path = Path(folder).expanduser().resolve()
        self._bed = namespace.rstrip("/").replace("/", "_")
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            if not os.access(self.path, os.W_OK):
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        except OSError as error:
            if error.errno != errno.ENOSPC:  # a full disk must not keep the monitor from starting
                raise InputError(
                    f"Cannot record into {self.path}: {error.strerror}. Choose another folder."
                ) from None

    def new_path(self, label: str = "", *, hidden: bool = False) -> Path:
        """A name that nothing has yet, such as 2026-03-01_22-15-00Z_bed1-apnoea."""
        self.path.mkdir(parents=True, exist_ok=True)
        name = f"{'.' * hidden}{datetime.now(UTC):%Y-%m-%d_%H-%M-%SZ}{self._bed}"
        name += "-" + re.sub(r"\W", "_", label[:40]) if label else ""
        paths = (self.path / (name if n == 1 else f"{name}-{n}") for n in count(1))
        return next(path for path in paths if not path.exists())

    def check_room(self) -> None:
        """Raise an OSError if the disk is nearly full."""
        if self.path.exists() and shutil.disk_usage(self.path).free < RESERVE_BYTES:
            raise OSError(errno.ENOSPC, "The disk is nearly full")

    def unfinished_bag(self) -> Path | None:
        """This bed's latest bag, if its recorder was cut short."""
        latest = max(self._bags(), key=lambda path: path.name.lstrip("."), default=None)
        return latest if latest and not all(map(is_finished, latest.glob("*.mcap"))) else None

    def delete_orphaned_lead_ins(self) -> int:
        """Delete the hidden bags that this bed's killed recorders left, and return how many."""
        return sum(delete_if_orphaned(bag) for bag in self._bags() if bag.name.startswith("."))

    def _bags(self) -> list[Path]:
        ours = re.compile(rf"\.?[\d_-]+Z{re.escape(self._bed)}(-.*)?")
        return [path for path in self.path.glob("*") if ours.fullmatch(path.name)]
