"""What was set while the node ran, such as a drawn region, kept on disk for its respawn."""

from __future__ import annotations

import json
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from respicam_core.errors import InputError
from respicam_core.files import written_whole
from respicam_roi.settings import RegionSettings

FILE_NAME = "region.json"
FORMAT_VERSION = 1
CHANGEABLE = {"region_px": "the region", "head": "the head's side"}  # as a notice names them


class _Saved(NamedTuple):
    run_id: str
    admission: int | None  # None until a patient has been heard of
    changes: dict[str, str]  # the settings that differ from the launch's


class RegionMemory:
    """Gives a respawned node its settings back, and a drawn region only for the same patient.

    A new run takes nothing back, since the camera or the patient may have changed; `news` then
    says what was lost. The disk is used on a thread of its own, so that no frame waits for it.
    """

    def __init__(self, at_launch: RegionSettings) -> None:
        self.news: deque[tuple[str, str]] = deque()  # the kind and text of notices, to be taken
        self._at_launch = at_launch
        self._path = Path(at_launch.state_folder).expanduser() / FILE_NAME
        self._admission: int | None = None
        self._saved: _Saved | None = None
        self._disk = ThreadPoolExecutor(1)
        self._reading: Future[_Saved | None] | None = self._disk.submit(self._read)

    def follow(self, settings: RegionSettings, admission: int | None) -> RegionSettings:
        """Take the present settings and admission; return the settings to use, and save them."""
        if self._reading:
            if not self._reading.done():
                return settings
            saved, self._reading = self._reading.result(), None
            settings = self._recalled(saved, settings) if saved else settings
        if admission is not None:
            if self._admission not in (None, admission):
                settings = replace(settings, region_px="")
            self._admission = admission
        state = _Saved(settings.run_id, self._admission, self._changes(settings))
        # The last run's file stays until its loss has been told, in case this process dies first.
        if state != self._saved and (self._saved or state.changes or not self.news):
            self._saved = state
            self._disk.submit(self._write, state)
        return settings

    def close(self) -> None:
        """Wait until all is written."""
        self._disk.shutdown()

    def _changes(self, settings: RegionSettings) -> dict[str, str]:
        values = {name: getattr(settings, name) for name in CHANGEABLE}
        return {name: new for name, new in values.items() if new != getattr(self._at_launch, name)}

    def _recalled(self, saved: _Saved, settings: RegionSettings) -> RegionSettings:
        if settings.run_id and saved.run_id == settings.run_id:
            newer = self._changes(settings)  # set while a slow disk was being read
            self._admission = None if "region_px" in newer else saved.admission
            return settings.changed(saved.changes | newer)
        lost = [
            f"{CHANGEABLE[name]} was {value or 'automatic'} and is now "
            f"{getattr(self._at_launch, name) or 'automatic'}"
            for name, value in self._changes(self._at_launch.changed(saved.changes)).items()
        ]
        if lost:
            text = f"The restart undid what had been set: {'; '.join(lost)}. Check the picture."
            self.news.append(("region_lost", text))
        return settings

    def _read(self) -> _Saved | None:
        try:
            content = json.loads(self._path.read_bytes())
            if content["format_version"] > FORMAT_VERSION:
                raise InputError("a newer respicam wrote it")
            changes = {
                name: content["changes"][name] for name in CHANGEABLE.keys() & content["changes"]
            }
            self._at_launch.changed(changes)
            return _Saved(content["run_id"], content["admission"], changes)
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, InputError, ValueError, LookupError, TypeError) as error:
            text = f"Any region that was drawn is lost: {self._path} cannot be read ({error})."
            self.news.append(("region_lost", f"{text} Check the picture."))
            return None

    def _write(self, state: _Saved) -> None:
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with written_whole(self._path) as draft:
                draft.write_text(json.dumps({"format_version": FORMAT_VERSION, **state._asdict()}))
        except OSError as error:
            with suppress(OSError):
                self._path.unlink()  # or a region that was replaced would come back
            if state.changes:
                text = f"Cannot save the region in {self._path}: {error.strerror}."
                self.news.append(("region_not_saved", f"{text} It is lost if its node restarts."))
