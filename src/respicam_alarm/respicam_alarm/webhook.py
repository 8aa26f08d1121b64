"""Posts alarm events to an address of the user's."""

from __future__ import annotations

import urllib.request
from http.client import HTTPException
from urllib.parse import urlsplit

from respicam_alarm.outbox import Outbox

TIMEOUT_S = 5.0
MOST_UNSENT = 1000  # events
LASTING_S = 15.0  # an event that has waited this long is a failure


class Webhook:
    """Sends each event as one POST of JSON, in order, until the receiver answers with 2xx."""

    def __init__(self, url: str) -> None:
        self._url = url
        self._outbox: Outbox[str] = Outbox(self._post, MOST_UNSENT)
        # No redirect is followed, since that would turn the POST into a GET without the event.
        self._opener = urllib.request.OpenerDirector()
        for handler in (
            urllib.request.ProxyHandler(),
            urllib.request.HTTPHandler(),
            urllib.request.HTTPSHandler(),
            urllib.request.HTTPErrorProcessor(),
            urllib.request.HTTPDefaultErrorHandler(),
        ):
            self._opener.add_handler(handler)

    @property
    def problem(self) -> str:
        """Return a lasting failure in words, without the address's path, which may be a secret."""
        if self._outbox.behind_s < LASTING_S:
            return ""
        return (
            f"Alarms do not reach the webhook at {urlsplit(self._url).netloc}: "
            f"{self._outbox.error or 'it is too slow'}. Check the receiver and the network."
        )

    def send(self, line: str) -> None:
        """Queue one line of the alarm log."""
        self._outbox.put(line)

    def close(self, timeout_s: float) -> None:
        """Try once more to send what waits."""
        self._outbox.close(timeout_s)

    def _post(self, line: str) -> None:
        headers = {"Content-Type": "application/json"}
        request = urllib.request.Request(self._url, line.encode(), headers)
        try:
            self._opener.open(request, timeout=TIMEOUT_S).close()
        except (HTTPException, ValueError) as error:
            raise OSError(f"no valid HTTP exchange ({type(error).__name__})") from error
