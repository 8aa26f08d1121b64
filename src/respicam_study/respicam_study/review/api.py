"""The review page's server."""

from __future__ import annotations

import asyncio
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from pathlib import Path

from aiohttp import web

from respicam_core.errors import InputError
from respicam_core.plotly import plotly_script
from respicam_dashboard.api import named, sent_values
from respicam_dashboard.settings import DashboardSettings
from respicam_dashboard.web.errors import RefusalError
from respicam_dashboard.web.server import Server
from respicam_study.results.corrections import Correction
from respicam_study.review.footage import Footage
from respicam_study.review.night import Night

LONGEST_STRETCH_S = 300.0
_CORRECTION = {"start_s": float, "end_s": float, "action": str, "value": str}
_ACTIONS = {"add": _CORRECTION, "undo": _CORRECTION, "run": {}}
# The report's scripts are inline, so it is kept apart from this page's origin.
_REPORT_RULES = "sandbox allow-scripts allow-downloads; connect-src 'none'; frame-ancestors 'none'"


def serve_review(results: Path, recording: Path | None = None, port: int = 0) -> Server:
    """Serve the review of a folder of results on this computer, until the server is closed."""
    night = Night(results, recording)
    return Server(DashboardSettings(port=port), "review.html", night, _ReviewApi(night).routes())


class _ReviewApi:
    def __init__(self, night: Night) -> None:
        self._night, self._reader = night, ThreadPoolExecutor(1)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/stretch", self._stretch),
            web.get("/api/picture", self._picture),
            web.get("/api/chest", self._chest),
            web.post("/api/actions/{name}", self._act),
            web.get("/report.html", self._report),
            web.get("/plotly.min.js", _script),  # which a study's reports share
        ]

    @cached_property
    def _footage(self) -> Footage:
        if not (path := self._night.job.input).exists():
            raise InputError(f"{path} is not there. Name the recording with --recording.")
        return Footage(self._night.job)

    async def _stretch(self, request: web.Request) -> web.Response:
        from_s, until_s = _seconds(request, "from_s"), _seconds(request, "until_s")
        if until_s - from_s > LONGEST_STRETCH_S:
            raise InputError(f"Ask for at most {LONGEST_STRETCH_S:g} s at a time.")
        try:
            return web.json_response(self._night.stretch(from_s, until_s))
        except (ValueError, TypeError):
            raise InputError(
                "A table of these results is damaged. Run `respicam analyze`."
            ) from None

    async def _picture(self, request: web.Request) -> web.Response:
        time_s = _seconds(request, "time_s")
        return await self._read(lambda: self._footage.picture(time_s), "image/jpeg")

    async def _chest(self, request: web.Request) -> web.Response:
        outline_px = self._night.outline_px(time_s := _seconds(request, "time_s"))
        return await self._read(lambda: self._footage.chest(time_s, outline_px), "application/json")

    async def _read(self, read: Callable[[], bytes | None], content_type: str) -> web.Response:
        body = await asyncio.get_running_loop().run_in_executor(self._reader, read)
        return web.Response(body=body, content_type=content_type, status=200 if body else 204)

    async def _act(self, request: web.Request) -> web.Response:
        name, fields = named(request, _ACTIONS)
        values = await sent_values(request, fields)
        if name == "run":
            self._night.run_again()
        else:
            start_s, end_s = (values.get(each, math.nan) for each in ("start_s", "end_s"))
            texts = (values.get(each, "") for each in ("action", "value"))
            correction = Correction.of(start_s, None if math.isnan(end_s) else end_s, *texts)
            getattr(self._night, name)(correction)
        return web.json_response(self._night.since(None)[1])

    async def _report(self, _request: web.Request) -> web.FileResponse:
        if not (path := self._night.folder / "report.html").is_file():
            raise RefusalError(404, "These results have no report. Run the analysis again.")
        return web.FileResponse(path, headers={"Content-Security-Policy": _REPORT_RULES})


async def _script(_request: web.Request) -> web.FileResponse:
    # The sandboxed report counts as another origin.
    headers = {"Cross-Origin-Resource-Policy": "cross-origin"}
    return web.FileResponse(plotly_script(), headers=headers)


def _seconds(request: web.Request, name: str) -> float:
    try:
        if abs(seconds := float(request.query[name])) < 1e7:
            return seconds
    except (KeyError, ValueError):
        pass
    raise InputError(f"{name} must be the seconds since the recording began.")
