"""The event stream, as a WebSocket or as server-sent events.

A client has no queue, only a cursor. One that is slow waits on its own socket, and then gets
what it missed in one message; so it can neither delay the graph nor make memory grow.
"""

from __future__ import annotations

import asyncio
import json
import math
import time
from collections.abc import Awaitable, Callable, Hashable
from contextlib import suppress
from typing import Any, Protocol

from aiohttp import web

from respicam_dashboard.plain import Json
from respicam_dashboard.web.errors import RefusalError

API_VERSION = 1
BEAT_S = 1 / 30  # changes are gathered for this long
HEARTBEAT_S = 0.5  # the longest silence, even when nothing changes
STALLED_S = 5.0  # a client that takes nothing for this long is dropped
MOST_CLIENTS = 100


class Feed(Protocol):
    """State that a client can follow."""

    def since(self, cursor: Any) -> tuple[Hashable, Json]:
        """The changes after a cursor, or everything for None, and the cursor to ask with next."""


class Stream:
    """Sends a feed to each client, at the client's own pace."""

    def __init__(self, feed: Feed) -> None:
        self.clients = 0
        self._muted: set[web.WebSocketResponse] = set()
        self._feed = feed
        self._beat = 0
        self._messages: dict[Hashable, tuple[Hashable, str]] = {}  # of this beat, by cursor

    @property
    def is_heard(self) -> bool:
        """Return whether any client follows, other than pages that say they cannot sound."""
        return self.clients > len(self._muted)

    async def state(self, _request: web.Request) -> web.Response:
        """Answer with the whole present state."""
        return web.json_response(text=self._message(None)[1])

    async def events(self, request: web.Request) -> web.StreamResponse:
        """Answer with the state, and then with each change for as long as the client stays."""
        if self.clients >= MOST_CLIENTS:
            raise RefusalError(503, f"{MOST_CLIENTS} clients are connected already. Close one.")
        self.clients += 1
        try:
            # Compressing would cost each client's share of the CPU again.
            socket = web.WebSocketResponse(compress=False, max_msg_size=1024, timeout=1.0)
            if socket.can_prepare(request):
                return await self._serve_socket(request, socket)
            return await self._serve_events(request)
        finally:
            self.clients -= 1

    async def _serve_socket(
        self, request: web.Request, socket: web.WebSocketResponse
    ) -> web.StreamResponse:
        await socket.prepare(request)
        sending = asyncio.create_task(self._follow(request, socket.send_str))
        try:
            async for message in socket:  # reading also answers pings, and notices the end
                (self._muted.add if message.data == "muted" else self._muted.discard)(socket)
        finally:
            self._muted.discard(socket)
            sending.cancel()
        return socket

    async def _serve_events(self, request: web.Request) -> web.StreamResponse:
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
        await response.prepare(request)
        await self._follow(request, lambda text: response.write(f"data: {text}\n\n".encode()))
        return response

    async def _follow(self, request: web.Request, send: Callable[[str], Awaitable[None]]) -> None:
        cursor, sent_s = None, -math.inf
        with suppress(ConnectionError, TimeoutError):
            while True:
                reached, text = self._message(cursor)
                if reached != cursor or time.monotonic() - sent_s >= HEARTBEAT_S:
                    async with asyncio.timeout(STALLED_S):
                        await send(text)
                    cursor, sent_s = reached, time.monotonic()
                await asyncio.sleep(BEAT_S - time.monotonic() % BEAT_S)
        if request.transport is not None:
            request.transport.abort()

    def _message(self, cursor: Hashable) -> tuple[Hashable, str]:
        """Clients wake on the same beat, so those that keep up share one encoding."""
        clock_s = time.monotonic()
        beat = int(clock_s // BEAT_S)
        if beat != self._beat:
            self._beat, self._messages = beat, {}
        if cursor not in self._messages:
            reached, changes = self._feed.since(cursor)
            message = {"version": API_VERSION, "clock_s": round(clock_s, 3), **changes}
            self._messages[cursor] = reached, json.dumps(message, separators=(",", ":"))
        return self._messages[cursor]
