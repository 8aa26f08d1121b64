"""The trends on disk, so that a respawned node still has them."""

from __future__ import annotations

import json
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np

from respicam_core.arrays import Array
from respicam_core.files import written_whole
from respicam_dashboard.plain import Json, plain
from respicam_dashboard.trends import COLUMNS

FORMAT_VERSION = 1
_NO_ROWS = np.empty((0, len(COLUMNS)))
_log = logging.getLogger(__name__)


class TrendFile:
    """JSON Lines: a header that names the run and the admission, and then a row for each step.

    It is written on a thread of its own, since the node may share its process with the alarms.
    """

    def __init__(self, folder: Path, run_id: str) -> None:
        self._path = folder / "trends.jsonl"
        self._run_id = run_id
        self._saved_header, self._saved_rows = _read(self._path)
        self._admission: int | None = None
        self._is_whole = False  # the file holds all rows so far
        self._has_warned = False
        self._writer = ThreadPoolExecutor(1)
        self._writer.submit(self._path.chmod, 0o600)  # one that is there may be open to all

    def resume(self, admission: int) -> Array:
        """Begin an admission's file, and return the rows that an earlier process left of it."""
        self._admission = admission
        rows = self._saved_rows if self._saved_header == self._header() else _NO_ROWS
        self._saved_rows = _NO_ROWS
        self._replace(rows)
        return rows

    def save(self, rows: Array, *, only_last_is_new: bool) -> None:
        """Bring the file up to date with the trends' rows, without waiting for the disk."""
        if self._admission is None:
            return
        if only_last_is_new and self._is_whole:
            self._writer.submit(self._try, self._append, _line(rows[-1].tolist()))
        else:
            self._replace(rows)

    def close(self) -> None:
        """Wait until all is written."""
        self._writer.shutdown()

    def _header(self) -> Json:
        return {
            "format_version": FORMAT_VERSION,
            "run_id": self._run_id,
            "admission": self._admission,
            "columns": list(COLUMNS),
        }

    def _replace(self, rows: Array) -> None:
        self._is_whole = True
        self._writer.submit(self._try, self._write, self._header(), rows.copy())

    def _write(self, header: Json, rows: Array) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with written_whole(self._path) as draft:
            draft.write_text("".join(map(_line, [header, *rows.tolist()])))

    def _append(self, line: str) -> None:
        with self._path.open("a") as file:
            file.write(line)

    def _try(self, write: Callable[..., None], *arguments: object) -> None:
        try:
            write(*arguments)
        except OSError as error:
            self._is_whole = False
            if not self._has_warned:
                _log.warning("Cannot keep the trends in %s: %s.", self._path, error.strerror)
            self._has_warned = True


def _line(value: object) -> str:
    return json.dumps(plain(value)) + "\n"


def _read(path: Path) -> tuple[Json | None, Array]:
    """Return the header, and the rows up to the first that a crash has cut short."""
    header, rows = None, []
    with suppress(OSError, ValueError, TypeError), path.open() as file:
        header = json.loads(file.readline())
        for line in file:
            rows.append(np.array(json.loads(line), float).reshape(len(COLUMNS)))
    return header, np.array(rows) if rows else _NO_ROWS
