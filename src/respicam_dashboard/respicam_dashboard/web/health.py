"""The route that a supervisor or a watchdog asks."""

from collections.abc import Callable

from aiohttp import web

from respicam_dashboard.web.errors import RefusalError


def health_route(problem: Callable[[], str]) -> web.RouteDef:
    """Return a route that answers 200 while `problem` gives no text, and 503 with its text."""

    async def answer(_request: web.Request) -> web.Response:
        if text := problem():
            raise RefusalError(503, text)
        return web.json_response({"status": "ok"})

    return web.get("/api/health", answer)
