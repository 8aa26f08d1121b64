"""The programs and devices through which this computer may make a sound."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import threading
import time
from collections.abc import Callable, Iterator

RATE_HZ = 8000
HUNG_S = 8.0  # over twice the longest burst
POLL_S = 0.05
NO_PLAYER = "neither aplay nor pacat is installed (Debian and Ubuntu: alsa-utils)"
_APLAY = ("aplay", "-q", "-t", "raw", "-f", "S16_LE", "-c", "1", "-r", str(RATE_HZ))
_PACAT = ("pacat", "--raw", "--format=s16le", "--channels=1", f"--rate={RATE_HZ}")
_DEVICE = re.compile(r"^card \d+: (\S+) .*?, device (\d+):.*", re.MULTILINE)
# These take sound with no loudspeaker behind them, which would pass for an alarm that is heard.
_MAYBE_MUTE = re.compile("hdmi|displayport|digital|iec958|s/?pdif|loopback|dummy", re.IGNORECASE)

Player = tuple[str, ...]  # a command that reads raw 16-bit samples from its standard input


def on_device(device: str) -> Player:
    """Return the player for one ALSA device."""
    return (*_APLAY, "-D", device)


def system_players() -> Iterator[Player]:
    """Yield the default outputs, then the sound cards: a service cannot reach a sound server."""
    yield from (player for player in (_APLAY, _PACAT) if shutil.which(player[0]))
    try:
        listed = subprocess.run(
            ("aplay", "-l"), capture_output=True, check=False, timeout=HUNG_S, env=_in_english()
        )
    except (OSError, subprocess.TimeoutExpired):
        return
    for found in _DEVICE.finditer(listed.stdout.decode(errors="replace")):
        if not _MAYBE_MUTE.search(found[0]):
            yield on_device(f"plughw:CARD={found[1]},DEV={found[2]}")


def play(player: Player, samples: bytes, wanted: Callable[[], bool]) -> str:
    """Play samples to their end, or while they are wanted. Return why that failed, if it did."""
    pipe, until_s = subprocess.PIPE, time.monotonic() + HUNG_S
    try:
        process = subprocess.Popen(
            player, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, env=_in_english()
        )
    except OSError as error:
        return f"{player[0]}: {error.strerror}"
    said: list[bytes] = []
    # With a timeout, `communicate` may drop the rest of its input (cpython#141473).
    feeder = threading.Thread(
        target=lambda: said.append(process.communicate(samples)[0]), daemon=True
    )
    feeder.start()
    while not said and wanted() and time.monotonic() < until_s:
        feeder.join(POLL_S)
    if not said:
        process.kill()
        feeder.join(1.0)  # so that the device is free for the next burst
        return f"{player[0]} hangs"
    last_line = said[0].decode(errors="replace").strip().rpartition("\n")[2]
    return (last_line or f"{player[0]} failed") if process.returncode else ""


def _in_english() -> dict[str, str]:
    return os.environ | {"LC_ALL": "C"}
