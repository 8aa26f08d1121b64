"""The installed Chromium, for the benchmark and the tests that need a real browser."""

from __future__ import annotations

import os
import shutil
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_OFFLINE_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
NO_BROWSER = "Chromium is not on PATH, and RESPICAM_BROWSER is not set"


def browser_path() -> str | None:
    """Return the path of a Chromium, or None if none is installed."""
    return os.environ.get("RESPICAM_BROWSER") or next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def chromium() -> Iterator[Any]:
    """A headless Playwright browser."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=browser_path(), args=_OFFLINE_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


def free_port() -> int:
    """A port for a server that must keep its address when it respawns."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])
