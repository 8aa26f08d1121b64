"""The files that outlive the node: the log, and the state that a respawned node takes back."""

from __future__ import annotations

import hashlib
import os
import queue
import tempfile
import threading
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from respicam_alarm.formats import SavedState, read_state, state_text
from respicam_alarm.outbox import Outbox
from respicam_alarm.private_files import append_line, make_private, replace_text
from respicam_alarm.settings import AlarmSettings
from respicam_core.errors import InputError

LOG_NAME = "alarms.jsonl"
STATE_NAME = "alarm_state.json"
SPARE_PREFIX = "respicam-alarm-"
EARLIER_DRAFTS = ".alarm_state.*.draft.json"  # as earlier releases named them
ABANDONED_S = 3600.0  # a running bed writes its spare copy every few seconds
MOST_UNWRITTEN = 1000  # events kept for a disk that may recover
STALLED_S = 10.0
LOAD_S = 2.0  # that a starting node waits for a disk


class StoredState(NamedTuple):
    """What a starting node finds."""

    state: SavedState | None = None  # the latest, of this launch or else of the one before
    problem: str = ""  # why that, or the lack of it, cannot be trusted


class Store:
    """One bed's folder. Writing happens on other threads, so that no alarm waits for a disk.

    The state has a spare copy in the folder for run-time files, which is commonly in memory, so
    that a full or stalled disk cannot bring back an earlier patient.
    """

    def __init__(self, settings: AlarmSettings) -> None:
        self._settings = settings
        self._folder = Path(settings.state_folder).expanduser()
        self._spare_folder = Path(os.environ.get("XDG_RUNTIME_DIR") or tempfile.gettempdir())
        self._path, self._spare_path = self._folder / STATE_NAME, self._spare_of(settings)
        self._log: Outbox[str] = Outbox(
            partial(append_line, self._folder / LOG_NAME), MOST_UNWRITTEN
        )
        self._state: Outbox[str] = Outbox(partial(replace_text, self._path), 1)
        self._spare: Outbox[str] = Outbox(partial(replace_text, self._spare_path), 1)
        self._revision = 0

    @property
    def problem(self) -> str:
        """Return in words why the folder cannot be written, if it cannot."""
        stalled = max(self._log.behind_s, self._state.behind_s) > STALLED_S
        reason = self._log.error or self._state.error or "the disk does not answer" * stalled
        lost = f" {self._log.dropped} events are lost." * bool(self._log.dropped)
        return reason and (
            f"Cannot write the alarm log in {self._folder}: {reason}.{lost} "
            "Monitoring goes on. Free some space, or check the folder."
        )

    def log(self, line: str) -> None:
        """Queue one line for the log."""
        self._log.put(line)

    def save(self, state: SavedState) -> None:
        """Queue the state, in place of any that still waits."""
        self._revision += 1
        text = state_text(state._replace(revision=self._revision))
        if self._settings.run_id:
            self._spare.put(text)
        self._state.put(text)

    def close(self, timeout_s: float) -> None:
        """Try once more to write what waits. The spare copy goes, unless it alone is good."""
        self._spare.close(timeout_s)
        self._log.close(timeout_s)
        if self._state.close(timeout_s):
            with suppress(OSError):
                self._spare_path.unlink()

    def load(self) -> StoredState:
        """Return what was saved last, without waiting long for a disk."""
        answers: queue.SimpleQueue[StoredState] = queue.SimpleQueue()

        def load_and_tidy() -> None:
            found = self._load()
            answers.put(found)
            self._tidy(found.state)

        threading.Thread(target=load_and_tidy, daemon=True).start()
        try:
            found = answers.get(timeout=LOAD_S)
        except queue.Empty:
            spare = self._read(self._spare_path)
            found = spare if spare.state else StoredState(problem=f"{self._path} does not answer")
        self._revision = found.state.revision if found.state else 0
        return found

    def _load(self) -> StoredState:
        found, spare = self._read(self._path), self._read(self._spare_path).state
        state = found.state
        if spare and not (state and self.is_own(state) and state.revision > spare.revision):
            state = spare
        if state is None:
            return found
        if not self.is_own(state):  # a launch that was killed on a full disk left a later copy
            left = self._read(self._spare_of(state.settings)).state
            return StoredState(left) if left and left.revision > state.revision else found
        # Where no copy can be written, a later change of patient may have gone unsaved.
        for path in (self._spare_path, self._path):
            with suppress(OSError):
                replace_text(path, state_text(state))
                return StoredState(state)
        return StoredState(state, f"{self._path} cannot be written, so it may be out of date")

    def is_own(self, state: SavedState) -> bool:
        """Return whether this very launch saved a state."""
        return bool(self._settings.run_id) and state.settings.run_id == self._settings.run_id

    def _read(self, path: Path) -> StoredState:
        try:
            return StoredState(read_state(path.read_bytes(), self._settings))
        except (FileNotFoundError, NotADirectoryError):
            return StoredState()
        except (OSError, InputError) as error:
            return StoredState(problem=f"{path}: {error}")

    def _spare_of(self, settings: AlarmSettings) -> Path:
        key = hashlib.sha256(f"{self._folder} {settings.run_id}".encode()).hexdigest()[:24]
        return self._spare_folder / f"{SPARE_PREFIX}{key}.json"

    def _tidy(self, found: SavedState | None) -> None:
        """Remove what killed launches left, and close a folder that an earlier release made."""
        replaced = self._spare_of(found.settings) if found and not self.is_own(found) else None
        spares = self._spare_folder.glob(f"*{SPARE_PREFIX}*.json")
        for path in (*spares, *self._folder.glob(EARLIER_DRAFTS)):
            with suppress(OSError):
                if path == replaced or time.time() - path.stat().st_mtime > ABANDONED_S:
                    path.unlink()
        # A folder that holds other things too is the user's.
        if found and all(each.suffix in (".json", ".jsonl") for each in self._folder.glob("[!.]*")):
            make_private(self._folder)
