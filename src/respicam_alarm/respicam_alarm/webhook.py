"""Posts alarm events to an address of the user's."""

from __future__ import annotations

import json
import time
import urllib.request
from http.client import HTTPException
from urllib.parse import urlsplit

from respicam_alarm.kinds import Kind
from respicam_alarm.outbox import Outbox

TIMEOUT_S = 15.0  # a receiver that answers later gets the event again
MOST_UNSENT, MOST_SAVED = 1000, 50  # events of one queue: in memory, and across a restart
PROMPT_S = 3.0  # while an event has waited longer, nobody is known to hear the alarms
LASTING_S = 15.0  # an event that has waited this long is a failure


class Webhook:
    """Sends each event as one POST of JSON, until the receiver answers with 2xx.

    Each kind of alarm has its own queue, so that its events keep their order and wait for no
    other's. What is only logged shares one queue, which waits for all of those.
    """

    def __init__(self, url: str) -> None:
        self._url = url
        self._alarms: dict[str, Outbox[str]] = {k: Outbox(self._post, MOST_UNSENT) for k in Kind}
        self._notes: Outbox[str] = Outbox(self._post_after_alarms, MOST_UNSENT)
        self._queues = [*self._alarms.values(), self._notes]
        self._closed = False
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
        if all(each.behind_s < LASTING_S for each in self._queues):
            return ""
        reason = next((each.error for each in self._queues if each.error), "it is too slow")
        return (
            f"Alarms do not reach the webhook at {urlsplit(self._url).netloc}: "
            f"{reason}. Check the receiver and the network."
        )

    @property
    def is_prompt(self) -> bool:
        """Whether the receiver takes its events without delay, as far as is known."""
        return all(each.behind_s < PROMPT_S for each in self._queues)

    @property
    def unsent(self) -> tuple[str, ...]:
        """The lines that a restarted node should send."""
        return tuple(line for each in self._queues for line in each.waiting[-MOST_SAVED:])

    def send(self, line: str) -> None:
        """Queue one line of the alarm log."""
        self._alarms.get(json.loads(line)["kind"], self._notes).put(line)

    def flush(self, timeout_s: float) -> None:
        """Try once more to send what waits."""
        until_s = time.monotonic() + timeout_s
        for each in self._queues:
            each.flush(max(until_s - time.monotonic(), 0.0))

    def close(self) -> None:
        """Give up what waits."""
        self._closed = True
        for each in self._queues:
            each.close(0.0)

    def _post_after_alarms(self, line: str) -> None:
        while busy := next((each for each in self._alarms.values() if each.waiting), None):
            busy.wait_until_empty()
        if not self._closed:
            self._post(line)

    def _post(self, line: str) -> None:
        headers = {"Content-Type": "application/json"}
        request = urllib.request.Request(self._url, line.encode(), headers)
        try:
            self._opener.open(request, timeout=TIMEOUT_S).close()
        except (HTTPException, ValueError) as error:
            raise OSError(f"no valid HTTP exchange ({type(error).__name__})") from error
