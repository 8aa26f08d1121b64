"""The web server, on a thread of its own."""

from __future__ import annotations

import asyncio
import errno
import socket
import threading
from collections.abc import Iterable

from aiohttp import web

from respicam_core.errors import InputError
from respicam_dashboard.settings import DashboardSettings
from respicam_dashboard.web.access import Access
from respicam_dashboard.web.site import application
from respicam_dashboard.web.stream import Feed, Stream

SHUTDOWN_S = 0.05  # streams never end by themselves, so there is nothing to wait for


class Server:
    """Serves a page and its feed from the moment that it is made until `close`."""

    def __init__(
        self,
        settings: DashboardSettings,
        page: str,
        feed: Feed,
        routes: Iterable[web.RouteDef] = (),
    ) -> None:
        self._stream = Stream(feed)
        app = application(page, Access(settings), self._stream, routes)
        listener = _listener(settings.host, settings.port)
        self.url = _url(listener)
        self._loop = asyncio.new_event_loop()
        self._closing = asyncio.Event()
        self._thread = threading.Thread(target=self._run, args=(app, listener), daemon=True)
        self._thread.start()

    @property
    def clients(self) -> int:
        """How many follow the event stream."""
        return self._stream.clients

    @property
    def is_heard(self) -> bool:
        """Return whether a client follows the stream that may bring an alarm to someone."""
        return self._stream.is_heard

    def close(self) -> None:
        """Stop serving, and wait for the thread to end."""
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._closing.set)
            self._thread.join()

    def _run(self, app: web.Application, listener: socket.socket) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve(app, listener))

    async def _serve(self, app: web.Application, listener: socket.socket) -> None:
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=SHUTDOWN_S)
        await runner.setup()
        await web.SockSite(runner, listener).start()
        await self._closing.wait()
        await runner.cleanup()


def _listener(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is in use, perhaps by another respicam. Stop that program, or "
                "choose another port; 0 picks a free one."
            ) from None
        raise InputError(
            f"Cannot listen on {host!r}, port {port}: {error.strerror}. "
            "Use an address of this computer, and a port above 1023."
        ) from None


def _url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if host in ("0.0.0.0", "::"):
        host = socket.gethostname()
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
