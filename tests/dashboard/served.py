"""Servers, records and page queries that the browser tests share."""

import time
from contextlib import closing, suppress
from urllib.error import HTTPError, URLError
from urllib.request import urlopen

import cv2
import numpy as np

from respicam_core.records import Alarm
from respicam_dashboard.api import BedsideApi
from respicam_dashboard.pictures import Pictures
from respicam_dashboard.settings import DashboardSettings
from respicam_dashboard.web.server import Server

TOKEN = "a token with späces"
RATE = '[data-numeric="rate"] .value'
DASHES = "– –"


def serve(board, pictures=None, port=0, **settings):
    """The real bedside server, fed without ROS."""
    routes = BedsideApi(board, pictures or Pictures(), graph=None).routes()
    routes = [route for route in routes if "settings" not in route.path]  # those need a graph
    return closing(Server(DashboardSettings(port=port, **settings), "index.html", board, routes))


def status_of(url):
    """The status that an address answers with, or None."""
    with suppress(URLError, ConnectionError):
        try:
            with urlopen(url, timeout=30) as response:
                return response.status
        except HTTPError as error:
            return error.code


def served(probe, port):
    """The address of a node's page, once it answers."""
    url = f"http://127.0.0.1:{port}/"
    probe.wait_for(lambda: status_of(url), 90)
    return url


def alarm(kind, priority, **values):
    return Alarm(kind=kind, priority=priority, start_s=1.0, raised_s=2.0, **values)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def open_view(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def log_in(page, token):
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")


def saved_picture(page, card):
    """What a card's arrow saves, as BGR."""
    with page.expect_download() as download:
        page.locator(f"{card} .save").click()
    assert download.value.suggested_filename.endswith(".png")
    return cv2.imread(str(download.value.path()))


def rows_with(picture, colour):
    return np.count_nonzero((np.abs(picture - np.array(colour)).max(axis=2) < 30).any(axis=1))


def wait_until(page, condition, timeout_s=60.0):
    """Waits for something outside the page, which meanwhile runs on."""
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline_s, "it never came about"
        page.wait_for_timeout(50)
