"""What each page is served with: files, the state, the stream and the browser's rules."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from aiohttp import web

from respicam_core.plotly import plotly_script
from respicam_dashboard.web.access import Access
from respicam_dashboard.web.errors import explain_errors
from respicam_dashboard.web.stream import Stream

STATIC = Path(__file__).parents[1] / "static"
LARGEST_REQUEST_BYTES = 16 * 1024
_HEADERS = {
    # Plotly styles its charts inline, and makes a PNG by way of a blob.
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' blob: data:; "
        "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def application(
    page: str, access: Access, stream: Stream, routes: Iterable[web.RouteDef]
) -> web.Application:
    """Return the web application of one page, with these routes of its own."""
    app = web.Application(
        middlewares=[explain_errors, access.guard], client_max_size=LARGEST_REQUEST_BYTES
    )
    app.add_routes(
        [
            _file("/", STATIC / page),
            _file("/login", STATIC / "login.html"),
            _file("/static/plotly.min.js", plotly_script()),
            *(_file(f"/static/{path.name}", path) for path in STATIC.iterdir()),
            web.post("/login", access.log_in),
            web.post("/logout", access.log_out),
            web.get("/api/access", access.describe),
            web.get("/api/state", stream.state),
            web.get("/api/events", stream.events, allow_head=False),
            *routes,
        ]
    )
    app.on_response_prepare.append(_add_headers)
    return app


def _file(route: str, path: Path) -> web.RouteDef:
    async def serve(_request: web.Request) -> web.FileResponse:
        return web.FileResponse(path, headers={"Cache-Control": "no-cache"})

    return web.get(route, serve)


async def _add_headers(_request: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    response.headers.setdefault("Cache-Control", "no-store")  # nothing of the patient stays on disk
