"""Subscriptions that exist only while someone wants them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any


class OnDemand:
    """Unsubscribed, a topic costs nothing here, and its publisher need not make it at all."""

    def __init__(self, subscribe: Callable[[], Any], unsubscribe: Callable[[Any], Any]) -> None:
        self._subscribe = subscribe
        self._unsubscribe = unsubscribe
        self._subscription = None

    def want(self, wanted: bool) -> None:
        """Subscribe or unsubscribe, so that there is a subscription just if it is wanted."""
        if wanted and self._subscription is None:
            self._subscription = self._subscribe()
        elif not wanted and self._subscription is not None:
            self._unsubscribe(self._subscription)
            self._subscription = None
