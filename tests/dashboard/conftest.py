from urllib.parse import urlsplit

import pytest

from respicam_bench.browser import NO_BROWSER, browser_path, chromium
from respicam_core.records import AlarmState
from respicam_dashboard.board import Board

PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not browser_path():
        pytest.skip(NO_BROWSER)
    playwright.expect.set_options(timeout=PATIENCE_MS)
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser, monkeypatch):
    """A page that fails the test on a script error, a blocking dialog or a foreign request."""
    monkeypatch.delenv("RESPICAM_TOKEN", raising=False)
    faults = []
    with browser.new_context(
        viewport={"width": 1280, "height": 800}, ignore_https_errors=True
    ) as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on(
            "console", lambda line: "Content Security" in line.text and faults.append(line.text)
        )
        page.on("request", lambda sent: _is_local(sent.url) or faults.append(sent.url))
        yield page
    assert not faults


@pytest.fixture
def quiet_board():
    """A bed without alarms. A clock at rest keeps all current."""
    board = Board(clock=lambda: 0.0)
    board.take(AlarmState(stamp_s=30.0, all_clear=True))
    return board


def _is_local(url):
    host = urlsplit(url).hostname
    return host in (None, "127.0.0.1") or host.endswith(".localhost")
