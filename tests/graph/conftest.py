import json
import os
import sys
from pathlib import Path

import pytest

from respicam_camera.camera_file import CAMERAS, load_camera

STAND_INS = Path(__file__).with_name("stand_ins")


class Cameras:
    """The cameras that the stand-in drivers find, and a log of those drivers' starts."""

    def __init__(self, folder):
        self.bus = folder / "bus"
        self.bus.mkdir()
        self._log = folder / "starts.jsonl"
        self._log.touch()

    def plug(self, serial, distance):
        (self.bus / serial).write_text(str(distance))

    def unplug(self, serial):
        (self.bus / serial).unlink()

    def starts(self):
        return list(map(json.loads, self._log.read_text().splitlines()))


@pytest.fixture
def cameras(tmp_path, monkeypatch):
    """Installs a stand-in for each built-in camera's driver."""
    for driver in (load_camera(name).driver for name in CAMERAS):
        path = tmp_path / "drivers/lib" / driver.package / driver.executable
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"#!{sys.executable}\n" + (STAND_INS / "driver.py").read_text())
        path.chmod(0o755)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "drivers"), prepend=os.pathsep)
    monkeypatch.setenv("USB_BUS", str(tmp_path / "bus"))
    return Cameras(tmp_path)
